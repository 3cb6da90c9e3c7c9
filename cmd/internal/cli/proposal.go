package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// motion is an open proposal, with what it takes to decide on it.
type motion struct {
	repo.Proposal
	approved []string
	made     objects.Time
	meaning  string
}

func motions(v *repo.View) ([]motion, error) {
	var list []motion
	pending := v.State.Proposals(v.Now)
	for i, p := range v.Proposals() {
		m := motion{Proposal: p, made: pending[i].Time, meaning: meaningOf(v.State, pending[i].Body())}
		for _, id := range pending[i].Approved {
			m.approved = append(m.approved, v.State.Name(id))
		}
		list = append(list, m)
	}
	return list, nil
}

// meaningOf says what an act would change, where its description leaves that out.
func meaningOf(s *policy.State, body objects.Body) string {
	switch b := body.(type) {
	case *objects.SetRole:
		if m := s.Member(b.Target); m != nil {
			return fmt.Sprintf("%s is %s now, and would be %s.", m.Name, article(m.Role), article(b.Role))
		}
	case *objects.SetPolicy:
		return policyMeaning(s, b)
	case *objects.SetSeeds:
		if b.Remove {
			return "Standing flows from the seeds, so whoever is connected only through these could lose theirs."
		}
		return "Standing flows from the seeds, so these would be trusted to bring others into good standing."
	case *objects.Reinstate:
		return s.Name(b.Target) + " could vote and invite again, and would leave S3 once they have the votes for good standing."
	case *objects.Prune:
		text := s.Name(b.Target) + " would be out, with their votes, and could open no later bundle."
		if s.Circle().Policy.Prune == objects.Cascade && s.Circle().Policy.Tier != objects.Anonymous {
			text += " So would those whom they invited, and so on down, but for admins and owners."
		}
		return text
	case *objects.Halt:
		return "Nothing more that " + s.Name(b.Target) + " signs would count, until they are recovered."
	case *objects.Suspend:
		return s.Name(b.Target) + " would be in S3, and could only read, revoke, leave and look after their keys."
	case *objects.Recover:
		return fmt.Sprintf("Whoever holds the new invitation would become %[1]s. Check with %[1]s in person that they do.", s.Name(b.Target))
	}
	return ""
}

func policyMeaning(s *policy.State, b *objects.SetPolicy) string {
	circle := s.Circle()
	now, then := charter{circle.Policy, "nobody"}, charter{b.Over(circle.Policy), "nobody"}
	if m := s.Member(circle.Keeper); m != nil {
		now.keeper, then.keeper = m.Name, m.Name
	}
	if b.Keeper != nil {
		then.keeper = s.Name(*b.Keeper)
	}
	var sentences []string
	old := now.parameters()
	for i, p := range then.parameters() {
		if p.value != old[i].value {
			sentences = append(sentences, fmt.Sprintf("%s (%s) is %s now, and would be %s.", p.name, p.meaning, cmp.Or(old[i].value, "none"), p.value))
		}
	}
	if now.Tier != then.Tier {
		sentences = append(sentences, "The circle would record more about its members, and could never go back.")
	}
	return strings.Join(sentences, " ")
}

func findMotion(v *repo.View, prefix string) (motion, error) {
	list, _ := motions(v)
	ids := make([]objects.ID, len(list))
	for i, m := range list {
		ids[i] = m.ID
	}
	id, err := repo.Match("open proposal", prefix, slices.Values(ids))
	if err != nil {
		return motion{}, objects.ClassUsage.Errorf("%w", err).WithHint("`trustctl proposal list` shows the open ones; a new one comes with its maker's bundle")
	}
	return list[slices.Index(ids, id)], nil
}

func motionColumns() []render.Column[motion] {
	return append(render.Lift(openProposalColumns(), func(m motion) repo.Proposal { return m.Proposal }),
		render.OptionalText("meaning", func(m motion) string { return m.meaning }).Detail(),
		render.Texts("approved_by", func(m motion) []string { return m.approved }).Detail(),
		render.Time("expires", func(m motion) time.Time { return moment(m.made + policy.ProposalLife) }).Detail())
}

func completeProposals(e *app.Env) cobra.CompletionFunc {
	return completeFrom(e, func(*cobra.Command) (ids []string, err error) {
		list, err := query(e, motions)
		for _, m := range list {
			ids = append(ids, m.ID.Short())
		}
		return ids, err
	})
}

func newProposal(e *app.Env) *cobra.Command {
	cmd := app.Parent("proposal", "See and approve the acts that need more than one signer",
		newProposalList(e), newProposalShow(e), newProposalApprove(e))
	cmd.Long = `Some acts need more than half of the owners, or of the owners and admins together. The
command for such an act makes a proposal, which travels in bundles like any news, and takes
effect with the approval that makes a majority. It stays open for 90 days.`
	return cmd
}

func newProposalList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the open proposals", Example: app.Examples("trustctl proposal list")}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		list, err := query(e, motions)
		if err != nil {
			return err
		}
		if len(list) == 0 && out.ForPeople() {
			e.Say("No proposal is open.")
			return nil
		}
		return render.List(out, motionColumns(), list)
	}
	return cmd
}

func newProposalShow(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "show ID",
		Short:             "Say in words what a proposal would change, and who has approved it",
		Example:           app.Examples("trustctl proposal show 3fa9"),
		ValidArgsFunction: completeProposals(e),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		m, err := query(e, func(v *repo.View) (motion, error) { return findMotion(v, args[0]) })
		if err != nil {
			return err
		}
		return render.Report(out, motionColumns(), m, func(p *render.Page) {
			p.Styled(render.Bold, "Proposal %s: %s.", m.ID.Short(), m.Action)
			if m.meaning != "" {
				p.Line("%s", m.meaning)
			}
			p.Line("It has %d of the %d approvals that it needs, and is open until %s.", m.Approvals, m.Needed, m.made+policy.ProposalLife)
			if len(m.approved) > 0 {
				p.Line("Approved by %s.", everyName(m.approved))
			}
			p.Line("%s can run `trustctl proposal approve %s`; --dry-run first shows whose standing would change.", render.Join(m.Awaited, "or"), m.ID.Short())
		})
	}
	return cmd
}

func newProposalApprove(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "approve ID",
		Short:             "Add your signature to a proposal",
		Long:              "Add your signature to a proposal. If that makes a majority it takes effect, and\n--dry-run says beforehand whose standing or membership would change.",
		Example:           app.Examples("trustctl proposal approve 3fa9 --dry-run", "trustctl proposal approve 3fa9"),
		ValidArgsFunction: completeProposals(e),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var m motion
		report, err := c.update(func(t *repo.Tx) (err error) {
			if m, err = findMotion(&t.View, args[0]); err == nil {
				_, err = t.Do(&objects.Approve{Proposal: m.ID})
			}
			return err
		})
		if err != nil {
			return err
		}
		o := outcomeOf(report)
		if o.hints = []string{sendBundle}; len(report.Proposals) == 0 {
			o.lead = []string{fmt.Sprintf("The proposal to %s has its majority, and takes effect.", m.Action)}
		}
		return c.tell(o)
	}
	return cmd
}
