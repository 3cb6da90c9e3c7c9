package cli

import (
	"errors"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// contents is what a bundle holds, as this repository sees it.
type contents struct {
	*repo.Received
	circle, sender, reader string
	signed                 bool
	valid, invalid, unseen int
	kinds                  []kindCount
}

type kindCount struct {
	kind        string
	all, unseen int
}

func contentsOf(v *repo.View, b *repo.Received) contents {
	c := contents{Received: b, circle: v.State.Circle().Name, signed: v.Signed(b)}
	if m := v.State.Member(b.Sender); m != nil {
		c.sender = m.Name
	}
	if !b.For.IsZero() {
		c.reader = v.State.Name(b.For)
	}
	counts := map[string]kindCount{}
	valid, invalid := b.Objects()
	c.valid, c.invalid = len(valid), invalid
	for _, o := range valid {
		kind := o.Body.Kind().String()
		count := counts[kind]
		if count.kind, count.all = kind, count.all+1; !v.Has(o.ID) {
			count.unseen++
			c.unseen++
		}
		counts[kind] = count
	}
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		c.kinds = append(c.kinds, counts[kind])
	}
	return c
}

func contentsColumns() []render.Column[contents] {
	return []render.Column[contents]{
		render.Text("circle", func(c contents) string { return c.circle }),
		render.OptionalText("sender", func(c contents) string { return c.sender }),
		render.Bool("sender_known", func(c contents) bool { return c.signed }),
		render.OptionalText("for", func(c contents) string { return c.reader }),
		render.Bool("full", func(c contents) bool { return c.Full }),
		render.Int("objects", func(c contents) int { return c.valid }),
		render.Int("new", func(c contents) int { return c.unseen }),
		render.Int("invalid", func(c contents) int { return c.invalid }),
		render.Nested("kinds", []render.Column[kindCount]{
			render.Text("kind", func(k kindCount) string { return k.kind }),
			render.Int("objects", func(k kindCount) int { return k.all }),
			render.Int("new", func(k kindCount) int { return k.unseen }),
		}, func(c contents) []kindCount { return c.kinds }),
	}
}

func (c contents) describe(p *render.Page) {
	sender, extent := c.sender, "It holds everything that its sender had."
	switch {
	case sender == "":
		sender = "somebody who is not known here"
	case !c.signed:
		sender += ", by its own account: it is signed with a key that is not known here"
	}
	if !c.Full {
		extent = "It holds only what " + c.reader + " was not known to have."
	}
	p.Line("A bundle of %s, from %s.", c.circle, sender)
	p.Line("%s", extent)
}

// inspect reads a bundle and tries importing it, without changing anything.
// refusal is why an import would fail.
func inspect(e *app.Env, name string) (c contents, preview *outcome, refusal, err error) {
	if _, err := e.RepoDir(); err != nil {
		return c, nil, nil, objects.ClassDamaged.Errorf("a bundle opens only with a member's keys, and there is %w", err).
			WithHint("run this in your repository of the bundle's circle, or name that with -C DIR")
	}
	opts := repoOptions(e)
	opts.DryRun = true
	err = withRepo(e, opts, func(r *repo.Repo) error {
		file, err := e.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		bundle, err := r.Receive(file)
		if classOf(err) == objects.ClassDamaged && r.View(func(*repo.View) error { return nil }) == nil {
			refusal = err // the fault is the file's, not the repository's
			return nil
		} else if err != nil {
			return err
		}
		if err := r.View(func(v *repo.View) error { c = contentsOf(v, bundle); return nil }); err != nil {
			return err
		}
		report, err := r.Update(func(t *repo.Tx) error {
			// The bundle itself may bring its sender, or their new keys.
			imported, err := t.Import(bundle, false)
			if imported.Sender != "" {
				c.sender, c.signed = imported.Sender, true
			}
			return err
		})
		if preview = outcomeOf(report); classOf(err) == objects.ClassRefused {
			refusal, err = err, nil
		}
		return err
	})
	return c, preview, refusal, err
}

// classOf returns an error's class, or 0 if it has none.
func classOf(err error) objects.Class {
	var classed interface{ Class() objects.Class }
	if errors.As(err, &classed) {
		return classed.Class()
	}
	return 0
}

func newBundleVerify(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify FILE",
		Short: "Check that a bundle is whole, and could be imported",
		Long: `Read every byte of a bundle, check every signature in it, and try importing it, without
changing anything. The exit code is 1 if the bundle is at fault. Only a member can open
a bundle, so this needs your repository of its circle.`,
		Example: app.Examples("trustctl bundle verify news.bundle"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		c, _, refusal, err := inspect(e, args[0])
		switch {
		case err != nil:
			return err
		case refusal != nil:
			return objects.ClassFailedCheck.Errorf("%w", refusal)
		case c.invalid > 0:
			return objects.ClassFailedCheck.Errorf("the bundle is whole, but holds %s", render.Count(c.invalid, "invalid object")).
				WithHint("an import leaves those out, and takes the rest; tell the sender")
		}
		return render.Report(out, contentsColumns(), c, func(p *render.Page) {
			c.describe(p)
			p.Line("It is sound: nothing is missing or altered, and every signature is good.")
		})
	}
	return cmd
}

func newBundleShow(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show FILE",
		Short:   "Say who sent a bundle, and what importing it would change",
		Example: app.Examples("trustctl bundle show news.bundle", "trustctl bundle show news.bundle --json"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		c, preview, refusal, err := inspect(e, args[0])
		if err != nil {
			return err
		} else if c.Received == nil {
			return refusal
		}
		title, lines := "Importing it would be refused:", []string{}
		if refusal != nil {
			lines = append(lines, refusal.Error())
		} else {
			title, lines = "This is what importing it would do:", preview.sentences()
		}
		columns := append(contentsColumns(), render.Texts("summary", func(contents) []string { return lines }))
		return render.Report(out, columns, c, func(p *render.Page) {
			c.describe(p)
			p.Line("%s", title)
			for _, line := range lines {
				p.Indented("%s", line)
			}
		})
	}
	return cmd
}
