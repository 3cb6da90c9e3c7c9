package cli

import (
	"io"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/cmd/internal/votesfile"
	"trustctl/objects"
	"trustctl/repo"
)

// parsedTwice holds the values of -C back while a line is completed. Cobra then
// parses the flags twice, which would make "-C club" mean club/club.
type parsedTwice struct {
	pflag.Value
	given []string
}

func (p *parsedTwice) Set(text string) error {
	p.given = append(p.given, text)
	return nil
}

func (p *parsedTwice) setOnce() {
	for _, text := range p.given[:len(p.given)/2] {
		_ = p.Value.Set(text) // any text is a path
	}
	p.given = nil
}

// completeFrom offers those of a list of words that begin as typed. It stays
// silent about errors, since it runs in the middle of the user's line.
func completeFrom(e *app.Env, list func(*cobra.Command) ([]string, error)) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		e.Stdin, e.Stderr = strings.NewReader(""), io.Discard
		if dir, ok := cmd.Flag("directory").Value.(*parsedTwice); ok {
			dir.setOnce()
		}
		if e.Prepare(cmd) != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		e.Settings.LockTimeout = min(e.Settings.LockTimeout, time.Second)
		words, err := list(cmd)
		if err != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		var offered []string
		typed = objects.FoldName(typed)
		for _, word := range words {
			if strings.HasPrefix(objects.FoldName(word), typed) && render.Safe(word) == word {
				offered = append(offered, word)
			}
		}
		return withoutSharedSyntax(offered), cobra.ShellCompDirectiveNoFileComp
	}
}

// withoutSharedSyntax leaves out words that begin alike up to a character that
// a shell obeys. Bash quotes a single match, but inserts the common beginning
// of several as it is.
func withoutSharedSyntax(words []string) []string {
	start := func(word string) string { return word[:strings.IndexAny(word, "$`\\;&|<>(!")+1] }
	sharers := map[string]int{}
	for _, word := range words {
		sharers[start(word)]++
	}
	return slices.DeleteFunc(words, func(word string) bool { return start(word) != "" && sharers[start(word)] > 1 })
}

// completeNames offers the members of the repository, or those in --votes FILE.
func completeNames(e *app.Env) cobra.CompletionFunc {
	return completeFrom(e, func(cmd *cobra.Command) (names []string, err error) {
		if votes := cmd.Flags().Lookup("votes"); votes != nil && votes.Changed {
			return namesInFile(e, cmd, votes.Value.String())
		}
		err = withRepoView(e, time.Time{}, func(v *view.View) error {
			names = v.AllNames()
			return nil
		})
		return names, err
	})
}

func namesInFile(e *app.Env, cmd *cobra.Command, name string) ([]string, error) {
	in, err := e.Open(name)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	// Cobra parses the flags twice when it completes, which repeats a list.
	columns, _ := cmd.Flags().GetStringSlice("columns")
	if half := len(columns) / 2; slices.Equal(columns[:half], columns[half:]) {
		columns = columns[:half]
	}
	file, err := votesfile.Read(in, votesfile.Options{
		Columns:   columns,
		Encoding:  cmd.Flag("encoding").Value.String(),
		DateOrder: votesfile.DateOrder(cmd.Flag("date-order").Value.String()),
	})
	if err != nil {
		return nil, err
	}
	return file.Names, nil
}

func completeGroups(e *app.Env) cobra.CompletionFunc {
	return completeFrom(e, func(*cobra.Command) ([]string, error) {
		return query(e, func(v *repo.View) (names []string, _ error) {
			for _, g := range v.State.Groups() {
				names = append(names, g.Name)
			}
			return names, nil
		})
	})
}

// completeMemories offers the ids of the current versions, with their titles. That
// needs the keys, so behind a passphrase it offers only the ids of what is in groups.
func completeMemories(e *app.Env) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		titles := map[string]string{}
		offered, directive := completeFrom(e, func(*cobra.Command) (ids []string, err error) {
			list, err := browse(e, repoOptions(e), func(s *repo.Shelf) ([]repo.Memory, error) { return s.List(repo.Selection{}) })
			if err != nil {
				return query(e, sharedMemories)
			}
			for _, m := range list {
				ids, titles[m.ID.Short()] = append(ids, m.ID.Short()), strings.Map(inert, m.Title)
			}
			return ids, nil
		})(cmd, args, typed)
		for i, id := range offered {
			if titles[id] != "" {
				offered[i] = cobra.CompletionWithDesc(id, titles[id])
			}
		}
		return offered, directive
	}
}

func sharedMemories(v *repo.View) (ids []string, _ error) {
	m, err := v.Actor()
	if err != nil {
		return nil, err
	}
	for _, version := range v.State.Versions() {
		if version.ID == version.Memory && v.State.Reads(v.State.Group(version.Group), m.ID) {
			ids = append(ids, version.ID.Short())
		}
	}
	return ids, nil
}

// inert turns whatever a shell or a terminal might obey into a blank.
func inert(r rune) rune {
	if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(".,-_", r) {
		return r
	}
	return ' '
}
