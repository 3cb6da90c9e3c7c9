package cli

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/aymanbagabas/go-udiff"
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/notes"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// writeContent sends a memory's bytes to a file or a pipe as they are, and to a terminal only as text.
func writeContent(e *app.Env, file *app.Output, kind app.Content, content []byte) error {
	if !notes.IsText(content) {
		kind |= app.Binary
	} else if file.IsStdout() && e.Table().Terminal {
		return printText(e.Stdout, true, string(content))
	}
	return file.Write(kind, func(w io.Writer) error { _, err := w.Write(content); return err })
}

func newMemoryShow(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show ID",
		Short:   "Print a memory's current content",
		Long:    "Print a memory's current content, as it is. With --json it comes with its title and other fields.",
		Example: app.Examples("trustctl memory show 3f9a", "trustctl memory show 3f9a -o plan.pdf", "trustctl memory show --exact 77c1"),
	}
	out, file := e.Printer(cmd), e.Output(cmd)
	exact := cmd.Flags().Bool("exact", false, "print the very version ID, even if it is not the current one")
	cmd.MarkFlagsMutuallyExclusive("output", "json")
	cmd.MarkFlagsMutuallyExclusive("output", "format")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		o, err := browse(e, repoOptions(e), func(s *repo.Shelf) (notes.Opened, error) { return notes.Read(s, args[0], *exact) })
		if err != nil {
			return err
		}
		// Scripts expect the bare content, even where the format setting is on.
		if cmd.Flags().Changed("format") || cmd.Flags().Changed("json") {
			return render.Record(out, notes.OpenedColumns(), o)
		}
		if err := writeContent(e, file, app.Private, o.Content); err != nil {
			return err
		}
		if o.Diverged && !*exact {
			e.Warn("this is one side of concurrent edits; `trustctl memory merge %s` joins them", o.ID.Short())
		}
		return nil
	}
	return cmd
}

// selectionFlags gives cmd the flags that choose memories, and returns what reads them.
func selectionFlags(e *app.Env, cmd *cobra.Command) func(*repo.Shelf) (repo.Selection, error) {
	group := groupFlag(e, cmd, "only those in `GROUP`")
	epoch := cmd.Flags().Uint32("revision", 0, "as the group's epoch `EPOCH` saw them; needs --group")
	contributors := cmd.Flags().StringSlice("contributors", nil, "count only the work of `NAME,...`, in the group or not")
	_ = cmd.RegisterFlagCompletionFunc("contributors", completeNames(e)) // it is there
	return func(s *repo.Shelf) (sel repo.Selection, err error) {
		if sel.Group, err = group(s.State); err != nil {
			return sel, err
		}
		if sel.Epoch = *epoch; cmd.Flags().Changed("revision") && (sel.Group == nil || sel.Epoch == 0) {
			return sel, objects.ClassUsage.Errorf("--revision needs --group, and an epoch from 1").
				WithHint("`trustctl group list` gives each group's present epoch")
		}
		members, err := findAll(s.State, *contributors)
		for _, m := range members {
			sel.Contributors = append(sel.Contributors, m.ID)
		}
		return sel, err
	}
}

func newMemoryList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the memories that you can read",
		Long: `List the current version of each memory that you can read. Its flags may say:

    diverged     it has concurrent edits, which "trustctl memory merge" joins
    stale        its content is not here; "trustctl memory show" says how to get it
    draft        it waits, unsigned, until your posture is active
    never-share  it cannot be shared or published`,
		Example: app.Examples(
			"trustctl memory list",
			"trustctl memory list --group committee --revision 3",
			"trustctl memory list --group committee --contributors ada,bob"),
	}
	out, selection := e.Printer(cmd), selectionFlags(e, cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		list, err := browse(e, repoOptions(e), func(s *repo.Shelf) ([]repo.Memory, error) {
			sel, err := selection(s)
			if err != nil {
				return nil, err
			}
			return s.List(sel)
		})
		if err != nil {
			return err
		}
		return listOr(e, out, notes.Columns(), list, "There is no memory to list; `trustctl memory add FILE` keeps one.")
	}
	return cmd
}

func newMemorySearch(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "search TEXT",
		Short: "Find text in the memories that you can read",
		Long: `Find TEXT, in any letter case, in the title, headers or content of each memory that you
can read. It keeps no index, and writes no text to disk.`,
		Example: app.Examples("trustctl memory search 'door code'", "trustctl memory search budget --group committee"),
	}
	out, selection := e.Printer(cmd), selectionFlags(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var unread int
		hits, err := browse(e, repoOptions(e), func(s *repo.Shelf) (hits []repo.Hit, _ error) {
			sel, err := selection(s)
			if err == nil {
				hits, unread, err = s.Search(args[0], sel)
			}
			return hits, err
		})
		if err != nil {
			return err
		}
		if unread > 0 {
			e.Warn("%d %s not searched, since the content is not here", unread, render.Plural(unread, "memory was", "memories were"))
		}
		return listOr(e, out, notes.HitColumns(), hits, "No memory holds that text.")
	}
	return cmd
}

func newMemoryLog(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{Use: "log ID", Short: "Draw the tree of a memory's versions", Example: app.Examples("trustctl memory log 3f9a")}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		versions, err := browse(e, repoOptions(e), func(s *repo.Shelf) ([]repo.Memory, error) { return s.History(args[0]) })
		if err != nil {
			return err
		}
		if !out.ForPeople() {
			return render.List(out, notes.HistoryColumns(), versions)
		}
		return out.Prose(func(p *render.Page) { notes.DrawTree(p, versions) })
	}
	return cmd
}

func newMemoryDiff(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff ID [ID]",
		Short: "Compare versions of memories",
		Long: `Compare two versions, line by line. With one ID it compares the memory's concurrent
edits, or if it has none shows what its current version changed.`,
		Example: app.Examples("trustctl memory diff 3f9a", "trustctl memory diff 3f9a 77c1"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		rows, err := browse(e, repoOptions(e), func(s *repo.Shelf) (rows []comparison, err error) {
			ids := args
			if len(args) == 1 {
				if ids, err = toCompare(s, args[0]); err != nil {
					return nil, err
				}
			}
			var old notes.Opened
			if ids[0] != "" {
				if old, err = notes.Read(s, ids[0], true); err != nil {
					return nil, err
				}
			}
			for _, id := range ids[1:] {
				next, err := notes.Read(s, id, true)
				if err != nil {
					return nil, err
				}
				rows = append(rows, comparison{to: next.ID.String(), diff: difference(old, next)})
				if !old.ID.IsZero() {
					rows[len(rows)-1].from = old.ID.String()
				}
			}
			return rows, nil
		})
		if err != nil {
			return err
		}
		// Scripts expect the bare patch, even where the format setting is on.
		if cmd.Flags().Changed("format") || cmd.Flags().Changed("json") {
			return render.List(out, comparisonColumns(), rows)
		}
		text := ""
		for _, row := range rows {
			text += row.diff
		}
		if text == "" {
			e.Say("Their content is the same.")
		}
		return printText(e.Stdout, e.Table().Terminal, text)
	}
	return cmd
}

// comparison is what changed from one version to another. from is "" before a memory's first.
type comparison struct{ from, to, diff string }

func comparisonColumns() []render.Column[comparison] {
	return []render.Column[comparison]{
		render.ID("from", func(c comparison) string { return c.from }),
		render.ID("to", func(c comparison) string { return c.to }),
		render.Text("diff", func(c comparison) string { return c.diff }),
	}
}

// toCompare returns a version, and those to compare with it. The first is "" before a memory's first version.
func toCompare(s *repo.Shelf, id string) (ids []string, _ error) {
	heads, _, err := s.Sides(id)
	if err != nil {
		return nil, err
	}
	for _, m := range heads {
		ids = append(ids, m.ID.String())
	}
	if len(heads) > 1 {
		return ids, nil
	}
	versions, err := s.History(id)
	for _, parent := range heads[0].Parents {
		if slices.ContainsFunc(versions, func(m repo.Memory) bool { return m.ID == parent }) {
			return []string{parent.String(), ids[0]}, err
		}
	}
	return []string{"", ids[0]}, err
}

func difference(a, b notes.Opened) string {
	label := func(o notes.Opened) string {
		if o.ID.IsZero() {
			return "/dev/null"
		}
		return fmt.Sprintf("%s\t%s, by %s", o.ID.Short(), o.Title, o.Author)
	}
	if !bytes.Equal(a.Content, b.Content) && (!notes.IsText(a.Content) || !notes.IsText(b.Content)) {
		return fmt.Sprintf("The binary content differs: %d bytes, and %d in %s.\n", len(a.Content), len(b.Content), b.ID.Short())
	}
	return udiff.Unified(label(a), label(b), string(a.Content), string(b.Content))
}
