package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/notes"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func newMemory(e *app.Env) *cobra.Command {
	cmd := app.Parent("memory", "Keep notes and files, and share copies with groups",
		newMemoryAdd(e), newMemoryShare(e), newMemoryEdit(e), newMemoryShow(e), newMemoryList(e), newMemorySearch(e),
		newMemoryLog(e), newMemoryDiff(e), newMemoryMerge(e), newMemoryDelete(e), newMemoryPublish(e), newMemoryVerify(e))
	cmd.Long = `Keep notes and files, and share copies with groups. A memory is private until you share
it, and every edit is a new version. A memory's ID is that of any of its versions, and
can be shortened.`
	return cmd
}

// labelFlags gives cmd the flags that describe a memory, and returns the note that they fill in.
func labelFlags(cmd *cobra.Command) *repo.Note {
	n := &repo.Note{Headers: map[string]string{}}
	cmd.Flags().StringVar(&n.Title, "title", "", "call it `TITLE`")
	cmd.Flags().StringVar(&n.MediaType, "media-type", "", "say that it is of `TYPE`, such as text/markdown")
	app.Flag(cmd, "header", "NAME=VALUE", "", "give it a header; can be repeated", func(text string) (string, error) {
		name, value, ok := strings.Cut(text, "=")
		if !ok {
			return "", errors.New("write it as NAME=VALUE")
		}
		n.Headers[name] = value
		return text, nil
	})
	return n
}

// writeMemory makes a change that ends in a version, and prints that version.
func (c *change) writeMemory(act func(*repo.Desk) (repo.Memory, error)) (m repo.Memory, _ error) {
	report, err := c.update(atDesk(func(d *repo.Desk) (err error) {
		m, err = act(d)
		return err
	}))
	if err != nil {
		return m, err
	}
	o := outcomeOf(report)
	switch {
	case m.Draft:
		o.hints = []string{"your posture is silent, so this is a draft; it is signed when your posture is active again"}
	case m.Diverged && !m.Deleted:
		o.hints = sentence("the memory has concurrent edits; `trustctl memory merge %s` joins them", m.ID.Short())
	}
	err = render.Row(c.out, notes.Columns(), m)
	c.remark(o)
	return m, err
}

func newMemoryAdd(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add FILE",
		Short: "Keep a note or a file as a private memory",
		Long: `Keep a copy of FILE, of up to 16 MiB, as a private memory. It is encrypted, and enters no
bundle. Its title is the file's name unless you give one.`,
		Example: app.Examples(
			"trustctl memory add minutes.md --title 'Minutes, May'",
			"echo 4711 | trustctl memory add - --title 'Door code' --never-share"),
	}
	c, note := addChange(e, cmd), labelFlags(cmd)
	never := cmd.Flags().Bool("never-share", false, "refuse for good to share or publish it")
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		if note.Content, err = e.ReadFile(args[0], objects.MaxContent); err != nil {
			return err
		}
		if note.Title == "" && args[0] != "-" {
			note.Title = filepath.Base(args[0])
		}
		note.MediaType = cmp.Or(note.MediaType, notes.MediaType(args[0], note.Content))
		_, err = c.writeMemory(func(d *repo.Desk) (repo.Memory, error) { return d.Add(*note, *never) })
		return err
	}
	return cmd
}

func newMemoryShare(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "share ID GROUP",
		Short: "Put a copy of one of your memories in a group",
		Long: `Put a copy of one of your memories in a group. From then on they are two memories: the
group's edits never touch your original. The group gets it with your next bundle.`,
		Example: app.Examples("trustctl memory share 3f9a committee"),
	}
	c, force := addChange(e, cmd), cmd.Flags().Bool("force", false, "share it even if somebody whom you distrust can read the group")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		_, err := c.writeMemory(func(d *repo.Desk) (repo.Memory, error) {
			g, err := findGroup(d.State, args[1])
			if err != nil {
				return repo.Memory{}, err
			}
			return d.Share(args[0], g, *force)
		})
		return err
	}
	return cmd
}

func newMemoryDelete(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "delete ID",
		Short: "Erase a memory, with all its versions",
		Long: `Erase a memory, with all its versions. In a group that is for its owner or an admin, and
the others erase it when they import your bundle. Deleting a shared copy leaves the
private original, and the reverse.`,
		Example: app.Examples("trustctl memory delete 3f9a"),
	}
	c := addChange(e, cmd).confirming(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := c.askAtTerminal(fmt.Sprintf("Erase the memory %s, with all its versions?", args[0])); err != nil {
			return err
		}
		_, err := c.writeMemory(func(d *repo.Desk) (repo.Memory, error) { return d.Delete(args[0]) })
		return err
	}
	return cmd
}
