package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
)

func newAudit(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Look for closed rings, gatekeepers and other weak spots",
		Long: `Look for weak spots in the circle. Each finding names people, and what to do.

    closed-circle  members who vote for one another, but are not connected to a seed
    isolated       members whom only the isolation guard keeps out
    gatekeeper     the one link between the seeds and five or more in good standing
    grace          a member in S2; the soonest deadline comes first
    seeds          too few seeds, idle ones, or regions out of balance

Only a repository can show these:

    unclaimed      keys held by somebody else
    fork           one key used on two histories
    late           an act that others did not know of two weeks after its date
    burst          in the last 30 days, 20 changes by one member in a day, or a rush of newcomers

The last three need history. Where the privacy tier has erased it, they can show only
in live votes and dates of joining.

The rules cannot tell a real club behind one member from that member's puppets.
Both show as a gatekeeper, for people to judge.`,
		Example: app.Examples(
			"trustctl audit",
			"trustctl audit --fail-on gatekeeper,closed-circle",
			"trustctl audit --votes votes.csv --seed ada --json"),
	}
	out, src := e.Printer(cmd), addSource(e, cmd)
	failOn := app.Choices(cmd, "fail-on", "KIND", "exit with 1 on a finding of these kinds:", append(view.FindingKinds(), "any")...)
	cmd.RunE = func(*cobra.Command, []string) error {
		var unseen string
		findings, err := ask(src, func(v *view.View) ([]view.Finding, error) {
			if v.Unseen != nil {
				unseen = v.Unseen()
			}
			return v.Audit()
		})
		if err != nil {
			return err
		}
		if err := printFindings(out, findings); err != nil {
			return err
		}
		if unseen != "" && out.ForPeople() {
			e.Say("%s", unseen)
		}
		return verdict(findings, *failOn)
	}
	return cmd
}

func printFindings(out *render.Printer, findings []view.Finding) error {
	if !out.ForPeople() {
		return render.List(out, view.FindingColumns(), findings)
	}
	return out.Prose(func(p *render.Page) {
		if len(findings) == 0 {
			p.Line("No findings.")
		}
		for i, f := range findings {
			if i == 0 || f.Kind != findings[i-1].Kind {
				if i > 0 {
					p.Blank()
				}
				p.Styled(render.Bold, "%s", f.Kind)
			}
			p.Hanging(render.Span{Text: "  - "}, render.Span{Text: f.Message})
		}
	})
}

func verdict(findings []view.Finding, failOn []string) error {
	var kinds []string
	for _, f := range findings {
		if slices.Contains(failOn, f.Kind) || slices.Contains(failOn, "any") {
			kinds = append(kinds, f.Kind)
		}
	}
	if len(kinds) == 0 {
		return nil
	}
	return objects.ClassFailedCheck.Errorf("the audit failed on %s: %s",
		render.Count(len(kinds), "finding"), render.Join(slices.Compact(kinds), "and"))
}
