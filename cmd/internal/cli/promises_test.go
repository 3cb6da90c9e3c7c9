package cli

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"trustctl/cmd/internal/app"
)

// surface is what a program can rely on, a line for each thing.
type surface map[string]bool

func (s surface) add(words ...string) { s[strings.TrimSpace(strings.Join(words, " "))] = true }

// With TRUSTCTL_TEST_PROMISE=1, what is new is added to the list. Nothing ever takes a line off it.
func TestNoPromiseIsBroken(t *testing.T) {
	const list = "testdata/promises.txt"
	present := surface{}
	present.commands()
	present.tour(t)
	for _, pkg := range []string{"objects", "trust", "policy", "repo"} {
		present.exports(t, pkg)
	}
	promised := lines(t, list)
	for _, line := range promised {
		if !present[line] {
			t.Errorf("this was promised, and is gone: %s", line)
		}
		delete(present, line)
	}
	added := slices.Sorted(maps.Keys(present))
	if os.Getenv("TRUSTCTL_TEST_PROMISE") != "" {
		all := slices.Sorted(slices.Values(append(promised, added...)))
		must(t, os.WriteFile(list, []byte(strings.Join(all, "\n")+"\n"), 0o600))
	} else if len(added) > 0 {
		t.Errorf("if these are meant to last, run this test with TRUSTCTL_TEST_PROMISE=1:\n%s", strings.Join(added, "\n"))
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// lines returns those lines of a file that are neither empty nor comments.
func lines(t testing.TB, path string) []string {
	data, err := os.ReadFile(path)
	must(t, err)
	return slices.DeleteFunc(strings.Split(strings.ReplaceAll(string(data), "\r", ""), "\n"), func(l string) bool { return l == "" || l[0] == '#' })
}

func (s surface) commands() {
	root := NewRoot(&app.Env{})
	flags := func(cmd *cobra.Command) {
		s.add("command", cmd.CommandPath())
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if s.add("flag", cmd.CommandPath(), "--"+f.Name); f.Shorthand != "" {
				s.add("flag", cmd.CommandPath(), "-"+f.Shorthand)
			}
		})
	}
	flags(root)
	eachCommand(root, flags)
	for _, key := range app.SettingKeys() {
		s.add("setting", key)
	}
}

// tour runs every command that can print JSON, and notes the fields.
func (s surface) tour(t *testing.T) {
	root, told := NewRoot(&app.Env{}), map[*cobra.Command]bool{}
	newClub(t).perform(lines(t, "testdata/tour.txt"), func(cmd []string, answer json.RawMessage) {
		found, _, err := root.Find(cmd)
		must(t, err)
		told[found] = s.fields(found.CommandPath()+" ", answer) || told[found]
	})
	eachCommand(root, func(cmd *cobra.Command) {
		if cmd.Flags().Lookup("json") != nil && !told[cmd] && !cmd.HasSubCommands() {
			t.Errorf("testdata/tour.txt must have %s print something", cmd.CommandPath())
		}
	})
}

// fields adds the path of each field of a JSON value, and reports whether there is any.
func (s surface) fields(path string, value json.RawMessage) (found bool) {
	var (
		object map[string]json.RawMessage
		array  []json.RawMessage
	)
	if json.Unmarshal(value, &object) == nil {
		for name, field := range object {
			s.add("field", path+"."+name)
			s.fields(path+"."+name, field)
		}
	} else if json.Unmarshal(value, &array) == nil {
		for _, element := range array {
			found = s.fields(path+"[]", element) || found
		}
	}
	return found || len(object) > 0
}

func (s surface) exports(t *testing.T, pkg string) {
	paths, err := filepath.Glob(filepath.Join("../../..", pkg, "*.go"))
	must(t, err)
	for _, path := range slices.DeleteFunc(paths, func(p string) bool { return strings.HasSuffix(p, "_test.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		must(t, err)
		ast.FileExports(file)
		ast.Inspect(file, func(n ast.Node) bool { return s.declared("go "+pkg+".", n) })
	}
}

// declared adds what a declaration promises, and reports whether to look inside it.
func (s surface) declared(prefix string, n ast.Node) bool {
	switch n := n.(type) {
	case *ast.FuncDecl:
		owner := ""
		if n.Recv != nil {
			owner = strings.TrimPrefix(spelt(n.Recv.List[0].Type), "*") + "."
		}
		if ast.IsExported(owner + n.Name.Name) {
			s.add(prefix+owner+n.Name.Name, spelt(n.Type))
		}
	case *ast.ValueSpec:
		for _, name := range n.Names {
			s.add(prefix + name.Name)
		}
	case *ast.TypeSpec:
		fields, isStruct := n.Type.(*ast.StructType)
		if !isStruct {
			s.add(prefix+n.Name.Name, spelt(n.Type))
			break
		}
		s.add(prefix+n.Name.Name, "struct")
		for _, f := range fields.Fields.List {
			if f.Names == nil {
				s.add(prefix+n.Name.Name, "embeds", spelt(f.Type))
			}
			for _, name := range f.Names {
				s.add(fmt.Sprint(prefix, n.Name, ".", name), spelt(f.Type))
			}
		}
	default:
		return true
	}
	return false
}

// spelt writes a type without the names of parameters, which may change.
func spelt(expr ast.Expr) string {
	ast.Inspect(expr, func(n ast.Node) bool {
		if f, ok := n.(*ast.FuncType); ok {
			f.Params, f.Results = unnamed(f.Params), unnamed(f.Results)
		}
		return true
	})
	return types.ExprString(expr)
}

func unnamed(fields *ast.FieldList) *ast.FieldList {
	bare := new(ast.FieldList)
	for i := 0; fields != nil && i < len(fields.List); i++ {
		bare.List = append(bare.List, slices.Repeat([]*ast.Field{{Type: fields.List[i].Type}}, max(len(fields.List[i].Names), 1))...)
	}
	return bare
}
