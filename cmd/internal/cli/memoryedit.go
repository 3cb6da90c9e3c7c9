package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/editor"
	"trustctl/cmd/internal/notes"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func newMemoryEdit(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "edit ID [FILE]",
		Short: "Add a version to a memory",
		Long: `Add a version to a memory, with the content of FILE. With no FILE, --title, --media-type
and --header change only that; an empty value removes a header.

With none of those it opens the text in $VISUAL or $EDITOR. The text is then in a private
folder, in memory where the system has one, which is overwritten and removed afterwards.
What your editor keeps elsewhere, such as its undo history, is beyond trustctl's reach.
If trustctl is killed outright, that folder, called trustctl-…, stays behind.`,
		Example: app.Examples("trustctl memory edit 3f9a", "trustctl memory edit 3f9a minutes.md", "trustctl memory edit 3f9a --title Agenda"),
	}
	c, note := addChange(e, cmd), labelFlags(cmd)
	from := cmd.Flags().Bool("exact", false, "follow the very version ID, even if it is not the current one")
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		r := revision{change: c, id: args[0], note: *note}
		if len(args) > 1 {
			if r.note.Content, err = e.ReadFile(args[1], objects.MaxContent); err != nil {
				return err
			}
			if !*from {
				return r.save()
			}
		}
		old, err := browse(e, c.options(), func(s *repo.Shelf) (notes.Opened, error) {
			if !*from {
				draft, err := notes.Draft(s, r.id)
				if err != nil {
					return notes.Opened{}, err
				}
				r.id = cmp.Or(draft, r.id)
			}
			return notes.Read(s, r.id, *from)
		})
		if err != nil {
			return err
		}
		r.parents = []objects.ID{old.ID}
		switch {
		case len(args) > 1:
			return r.save()
		case note.Title != "" || note.MediaType != "" || len(note.Headers) > 0:
			r.note.Content = old.Content
			return r.save()
		case !notes.IsText(old.Content):
			return objects.ClassUsage.Errorf("%s is no text, but %s", old.ID.Short(), old.MediaType).WithHint("give its new content as FILE")
		case editor.Command(e) == "":
			return objects.ClassUsage.Errorf("no terminal on which to edit").WithHint("give the new content as FILE, or set EDITOR")
		}
		if err := r.edit(old); err != nil {
			return err
		}
		if bytes.Equal(r.note.Content, old.Content) {
			e.Say("The text is as it was, so there is no new version.")
			return nil
		}
		return r.rescue(old, r.save())
	}
	return cmd
}

// revision is a version in the making. It names its parents, so that what is
// imported while an editor is open becomes a concurrent edit, and is not overwritten.
type revision struct {
	*change
	id      string
	parents []objects.ID
	note    repo.Note
}

func (r *revision) act(d *repo.Desk) (repo.Memory, error) { return d.Edit(r.id, r.note, r.parents) }

func (r *revision) save() error {
	_, err := r.writeMemory(r.act)
	return err
}

// edit lets the user change a text, once a dry run has shown that it could be saved.
func (r *revision) edit(old notes.Opened) (err error) {
	r.note.Content = old.Content
	if _, err := r.attempt(true, atDesk(func(d *repo.Desk) error { _, err := r.act(d); return err })); err != nil {
		return err
	}
	extension := ".txt"
	if strings.HasPrefix(old.MediaType, "text/markdown") {
		extension = ".md"
	}
	r.note.Content, err = editor.Edit(r.env, old.Content, extension)
	return err
}

// rescue keeps what the user has typed as a private memory, if cause has kept it from being saved.
func (r *revision) rescue(old notes.Opened, cause error) error {
	if cause == nil || *r.dryRun || render.ClosedPipe(cause) {
		return cause
	}
	var kept repo.Memory
	_, err := r.update(atDesk(func(d *repo.Desk) (err error) {
		kept, err = d.Add(repo.Note{Title: old.Title + " (unsaved edit)", MediaType: old.MediaType, Content: r.note.Content}, old.NeverShare)
		return err
	}))
	if err == nil {
		r.env.Say("Your text is kept as the private memory %s.", kept.ID.Short())
	} else {
		r.env.Say("Your text could not be kept, so here it is:")
		fmt.Fprintln(r.env.Stderr, render.SafeLines(string(r.note.Content)))
	}
	return cause
}

// divergence is a memory's concurrent versions, the current one first, and the text that they came from.
type divergence struct {
	heads []notes.Opened
	base  notes.Opened
}

// divergenceOf reads the content only if that is wanted, since some of it may not be here.
func divergenceOf(s *repo.Shelf, id string, content bool) (d divergence, err error) {
	heads, base, err := s.Sides(id)
	if err != nil {
		return d, err
	}
	if len(heads) < 2 {
		return d, objects.ClassUsage.Errorf("the memory %s has no concurrent edits to merge", heads[0].ID.Short()).
			WithHint("`trustctl memory log %s` draws its versions", heads[0].ID.Short())
	}
	for _, m := range heads {
		head := notes.Opened{Memory: m}
		if content {
			if head, err = notes.Read(s, m.ID.String(), true); err != nil {
				return d, err
			}
		}
		d.heads = append(d.heads, head)
	}
	if content && !base.IsZero() {
		// Without the base the texts conflict as wholes, which loses nothing.
		d.base, _ = notes.Read(s, base.String(), true)
	}
	return d, nil
}

// sides returns the texts to merge.
func (d divergence) sides() (sides []notes.Side, _ error) {
	for _, head := range d.heads {
		if !notes.IsText(head.Content) {
			return nil, objects.ClassUsage.Errorf("%s is no text, so it cannot be merged by lines", head.ID.Short()).
				WithHint("choose one side with --keep ID, or give the merged content as FILE")
		}
		sides = append(sides, notes.Side{Label: head.ID.Short() + " by " + head.Author, Text: string(head.Content)})
	}
	return sides, nil
}

// title is that of the first side that has changed it.
func (d divergence) title() string {
	if i := slices.IndexFunc(d.heads, func(h notes.Opened) bool { return h.Title != d.base.Title }); i >= 0 {
		return d.heads[i].Title
	}
	return ""
}

func newMemoryMerge(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge ID [FILE]",
		Short: "Join the concurrent edits of a memory",
		Long: `Join the concurrent edits of a memory in one new version. Texts are merged line by line.
Where two sides changed the same lines, your editor opens with both between markers.

FILE gives the merged content, and --keep takes one side as it is.`,
		Example: app.Examples("trustctl memory merge 3f9a", "trustctl memory merge 3f9a --keep 77c1", "trustctl memory merge 3f9a --print"),
	}
	c, note := addChange(e, cmd), labelFlags(cmd)
	keep := cmd.Flags().String("keep", "", "take the content of the version `ID`")
	show := cmd.Flags().Bool("print", false, "only print the merged text, with any conflicts")
	_ = cmd.RegisterFlagCompletionFunc("keep", completeMemories(e)) // it is there
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		given := len(args) > 1 || *keep != ""
		if len(args) > 1 && *keep != "" || given && *show {
			return objects.ClassUsage.Errorf("give only one of FILE, --keep and --print")
		}
		d, err := browse(e, c.options(), func(s *repo.Shelf) (divergence, error) { return divergenceOf(s, args[0], !given) })
		if err != nil {
			return err
		}
		r := revision{change: c, id: args[0], note: *note}
		for _, head := range d.heads {
			r.parents = append(r.parents, head.ID)
		}
		switch {
		case len(args) > 1:
			r.note.Content, err = e.ReadFile(args[1], objects.MaxContent)
		case *keep != "":
			err = r.take(*keep)
		default:
			return r.mergeLines(d, *show)
		}
		if err != nil {
			return err
		}
		return r.save()
	}
	return cmd
}

// take makes the merge a copy of one of its parents.
func (r *revision) take(id string) error {
	side, err := browse(r.env, r.options(), func(s *repo.Shelf) (notes.Opened, error) { return notes.Read(s, id, true) })
	if err != nil {
		return err
	}
	i := slices.Index(r.parents, side.ID)
	if i < 0 {
		return objects.ClassUsage.Errorf("%s is not one of the concurrent edits", side.ID.Short()).
			WithHint("`trustctl memory log %s` marks them as diverged", r.id)
	}
	r.parents[0], r.parents[i] = r.parents[i], r.parents[0] // the first gives the title and headers
	r.note.Content = side.Content
	return nil
}

func (r *revision) mergeLines(d divergence, show bool) error {
	sides, err := d.sides()
	if err != nil {
		return err
	}
	text, conflicts := notes.Merge(string(d.base.Content), sides)
	merged := notes.Opened{Memory: d.heads[0].Memory, Content: []byte(text)}
	r.note.Content, r.note.Title = merged.Content, cmp.Or(r.note.Title, d.title())
	unresolved := objects.ClassRefused.Errorf("the edits conflict in %s", render.Count(conflicts, "place")).
		WithHint("merge at a terminal; or take one side with --keep ID; or mend what --print shows, and give it as FILE")
	switch {
	case show:
		return printText(r.env.Stdout, r.out.Terminal, text)
	case conflicts == 0:
		return r.save()
	case !r.env.Interactive() && editor.Command(r.env) == "" || *r.dryRun:
		return unresolved
	}
	if err := r.edit(merged); err != nil {
		return err
	}
	if !notes.HasConflict(string(r.note.Content), sides) {
		return r.rescue(merged, r.save())
	}
	left := objects.ClassRefused.Errorf("the text still holds a conflict, so nothing was merged").
		WithHint("keep what should stay, and remove the lines with <<<<<<<, ======= and >>>>>>>")
	if bytes.Equal(r.note.Content, merged.Content) {
		return left
	}
	return r.rescue(merged, left)
}

// printText prints other people's text as it is, except to a terminal, which must not obey it.
func printText(w io.Writer, terminal bool, text string) error {
	if terminal {
		if text = render.SafeLines(text); text != "" && !strings.HasSuffix(text, "\n") {
			text += "\n"
		}
	}
	_, err := io.WriteString(w, text)
	return err
}
