package app

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"trustctl/objects"
)

// Content says what a file holds, which decides where it may go.
type Content uint8

// The kinds of content. They combine with |.
const (
	Text    Content = 0
	Binary  Content = 1 // never sent to a terminal
	Private Content = 2 // readable by its owner only
)

// Output is a file that the user named with -o, or stdout.
type Output struct {
	env   *Env
	name  string
	force bool
}

// Output gives cmd the flags -o and --force. The default is stdout; a command
// that needs a name marks the flag "output" as required.
func (e *Env) Output(cmd *cobra.Command) *Output {
	o := &Output{env: e}
	cmd.Flags().StringVarP(&o.name, "output", "o", "", "write to `FILE`; - is stdout")
	cmd.Flags().BoolVar(&o.force, "force", false, "overwrite the file if it exists")
	return o
}

// IsStdout reports whether the output goes to stdout.
func (o *Output) IsStdout() bool { return o.name == "" || o.name == "-" }

// Forced reports whether --force was given.
func (o *Output) Forced() bool { return o.force }

// Name returns what messages call the output.
func (o *Output) Name() string {
	if o.IsStdout() {
		return "stdout"
	}
	return o.env.Path(o.name)
}

// Check reports why [Output.Write] would be refused. A command that changes
// the circle calls it first, so that a refusal changes nothing.
func (o *Output) Check(content Content) error {
	if o.IsStdout() {
		if _, ok := terminal(o.env.Stdout); ok && content&Binary != 0 {
			return objects.ClassUsage.Errorf("not writing binary data to a terminal").
				WithHint("name a file with -o FILE, or pipe the output somewhere")
		}
		return nil
	}
	path := o.Name()
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return objects.ClassUsage.Errorf("cannot write %s: it is a folder", path).WithHint("give -o the name of a file")
	case err == nil && info.Mode().IsRegular() && !o.force:
		return objects.ClassUsage.Errorf("%s already exists", path).WithHint("choose another name, or overwrite it with --force")
	case !isDir(filepath.Dir(path)):
		return objects.ClassDamaged.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path)).
			WithHint("create the folder first")
	}
	return nil
}

// Write sends what fill writes to the output. A file appears whole, or not at all.
func (o *Output) Write(content Content, fill func(io.Writer) error) error {
	if err := o.Check(content); err != nil {
		return err
	}
	if o.IsStdout() {
		return buffered(o.env.Stdout, fill)
	}
	return writeFile(o.Name(), content, fill)
}

func buffered(w io.Writer, fill func(io.Writer) error) error {
	b := bufio.NewWriterSize(w, 64<<10)
	if err := fill(b); err != nil {
		return err
	}
	return b.Flush()
}

func writeFile(path string, content Content, fill func(io.Writer) error) error {
	write := replaceFile
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		write = writeInPlace
	}
	err := write(path, content, fill)
	if err != nil && !errors.As(err, new(*objects.Problem)) {
		return objects.ClassDamaged.Errorf("cannot write %s: %w", path, cause(err)).
			WithHint("check the folder's permissions and free space")
	}
	return err
}

// writeInPlace is for pipes and devices, which a rename would destroy.
func writeInPlace(path string, _ Content, fill func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	return buffered(f, fill)
}

func replaceFile(path string, content Content, fill func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := fs.FileMode(0o666)
	if content&Private != 0 {
		mode = 0o600
	}
	temp := filepath.Join(filepath.Dir(path), ".trustctl-"+rand.Text()+".tmp")
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer os.Remove(temp)
	defer f.Close()
	if err := buffered(f, fill); err != nil {
		return err
	}
	if err := f.Sync(); err != nil {
		return err
	}
	if err := f.Close(); err != nil {
		return err
	}
	if err := os.Rename(temp, path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // Windows and some file systems cannot sync a folder.
		dir.Close()
	}
	return nil
}
