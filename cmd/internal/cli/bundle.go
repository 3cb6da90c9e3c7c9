package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/policy"
	"trustctl/repo"
)

// sendBundle is the hint after a change that the others must hear of soon.
const sendBundle = "the others learn of this from your next bundle: run `trustctl bundle create -o FILE`, and send it to them"

func newBundle(e *app.Env) *cobra.Command {
	return app.Parent("bundle", "Exchange news with other members, by email or USB stick",
		newBundleCreate(e), newBundleImport(e), newBundleVerify(e), newBundleShow(e))
}

func newBundleCreate(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create -o FILE",
		Short: "Write what you know of the circle to a file for the others",
		Long: `Write everything that this repository knows to one encrypted file, which only members
can open. It holds other people's news too, so anybody can pass on anybody's.

With --for it holds only what that member is not known to have. A bundle that goes
missing does no harm: the next one makes up for it.`,
		Example: app.Examples(
			"trustctl bundle create -o news.bundle",
			"trustctl bundle create -o news.txt --armor --for bob"),
	}
	c, file, armor := addChange(e, cmd), e.Output(cmd), armorFlag(cmd)
	reader := cmd.Flags().String("for", "", "hold only what `NAME` is not known to have")
	_ = cmd.RegisterFlagCompletionFunc("for", completeNames(e)) // it is there
	content := groupContentFlag(e, cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := file.Check(contentOf(*armor)); err != nil {
			return err
		}
		var (
			bundle *repo.Bundle
			to     *policy.Member
		)
		report, err := c.update(func(t *repo.Tx) (err error) {
			if cmd.Flags().Changed("for") {
				if to, err = t.State.Find(*reader); err != nil {
					return err
				}
			}
			if err := content(t); err != nil {
				return err
			}
			bundle, err = t.Bundle(to)
			return err
		})
		if err == nil && !*c.dryRun {
			progress := e.Progress("writing")
			err = file.Write(contentOf(*armor), func(w io.Writer) error { return bundle.Write(w, *armor) })
			progress.Stop()
		}
		if err != nil {
			return err
		}
		o := outcomeOf(report, bundleNews(bundle, to, file.Name()))
		if len(bundle.Lapsed) > 0 {
			o.notes = append(o.notes, fmt.Sprintf("It is not for %s, whose invitation expired with no news that they joined.", render.Some(bundle.Lapsed)))
		}
		if file.IsStdout() {
			c.remark(o)
			return nil
		}
		o.hints = []string{"send it by any means; whoever gets it runs `trustctl bundle import FILE`"}
		return c.tell(o)
	}
	return cmd
}

func bundleNews(b *repo.Bundle, to *policy.Member, file string) string {
	news := fmt.Sprintf("The bundle in %s is for %s.", file, render.Count(b.Readers, "member"))
	if to != nil {
		news = fmt.Sprintf("The bundle in %s is for %s.", file, to.Name)
	}
	if b.Last {
		news += " It is your last: it carries the news that you are out or halted."
	}
	return news
}
