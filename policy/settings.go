package policy

import (
	"fmt"
	"strings"

	"trustctl/objects"
	"trustctl/trust"
)

// Check refuses a policy with a parameter out of its range.
func Check(p objects.Policy) error {
	if err := p.Check(); err != nil {
		return err
	}
	return RulesOf(p).Validate()
}

func judgeSetPolicy(c *claim, b *objects.SetPolicy) *Denial {
	if denial := firstOf(c.ownersAct(), c.past.mayChange(b)); denial != nil {
		return denial
	}
	before := c.past.circle
	if b.Over(before.Policy) == before.Policy && (b.Keeper == nil || *b.Keeper == before.Keeper) {
		return unfit("the policy is so already").hint("`trustctl policy show` lists it")
	}
	if narrowsInviting(before.Policy, b.Over(before.Policy)) {
		c.endsInviting()
	}
	c.effect = func(s *State, proof []objects.ID) *Denial {
		if denial := s.mayChange(b); denial != nil {
			return denial
		}
		next := b.Over(s.circle.Policy)
		if narrowsInviting(s.circle.Policy, next) {
			s.exposeInviters(c.act)
		}
		if s.circle.Policy = next; s.graph != nil {
			s.graph.SetRules(RulesOf(next))
		}
		if b.Keeper != nil {
			s.circle.Keeper, s.circle.Appointment = *b.Keeper, proof
		}
		return nil
	}
	return nil
}

// narrowsInviting reports whether the key that inviters share must go out of use.
func narrowsInviting(from, to objects.Policy) bool {
	return from.Tier == objects.Anonymous && (to.Tier != from.Tier || to.InviteBy > from.InviteBy)
}

func (s *State) mayChange(b *objects.SetPolicy) *Denial {
	from, to := s.circle.Policy.Tier, b.Over(s.circle.Policy)
	if err := Check(to); err != nil {
		return unfit("%v", err)
	}
	if to.Tier < from || from == objects.Membership && to.Tier == objects.Ephemeral {
		return unfit("a circle cannot move from %s to %s: members joined on the promise of what it records", DescribeTier(from), DescribeTier(to.Tier)).
			hint("it can move from anonymous to private to accountable, and within accountable to the full ledger")
	}
	if b.Keeper != nil {
		_, denial := s.present(*b.Keeper)
		return denial
	}
	return nil
}

// DescribeTier names a tier with its ledger mode.
func DescribeTier(t objects.Tier) string {
	if t.Ledger() == "" {
		return t.String()
	}
	return fmt.Sprintf("%s (ledger %s)", t, t.Ledger())
}

func describeSetPolicy(s *State, b *objects.SetPolicy) string {
	var parts []string
	for _, part := range []string{
		setting("required", b.Required, plain), setting("cap", b.Cap, plain), setting("quota", b.Quota, plain),
		setting("threshold", b.Threshold, trust.FormatThreshold), setting("grace", b.Grace, span),
		setting("bootstrap-hops", b.BootstrapHops, plain), setting("the privacy tier", b.Tier, DescribeTier),
		setting("prune", b.Prune, plain), setting("participation", b.Participation, plain),
		setting("invite-by", b.InviteBy, plain), setting("invites", b.Invites, plain),
		setting("postage", b.Postage, size), setting("the keeper", b.Keeper, s.Name),
	} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	return "set " + strings.Join(parts, ", ")
}

func setting[T any](name string, value *T, format func(T) string) string {
	if value == nil {
		return ""
	}
	return name + " to " + format(*value)
}

func plain[T any](v T) string { return fmt.Sprint(v) }

func span(t objects.Time) string {
	if t%objects.Day == 0 {
		return fmt.Sprintf("%dd", t/objects.Day)
	}
	return fmt.Sprintf("%ds", int64(t))
}

func judgeSetSeeds(c *claim, b *objects.SetSeeds) *Denial {
	if denial := c.ownersAct(); denial != nil {
		return denial
	}
	for _, id := range b.Members {
		switch m, denial := c.target(id); {
		case denial != nil:
			return denial
		case b.Remove && !m.Seed:
			return unfit("%s is not a seed", m.Name).hint("`trustctl seed list` shows who is")
		case !b.Remove && m.Seed && m.Region == b.Region:
			return unfit("%s is a seed already", m.Name).hint("`trustctl seed list` shows who is")
		}
	}
	c.effect = func(s *State, _ []objects.ID) *Denial {
		for _, id := range b.Members {
			if _, denial := s.present(id); denial != nil {
				continue
			}
			m := s.members.edit(id)
			if m.Seed, m.Region = !b.Remove, ""; m.Seed {
				m.Region = b.Region
			}
			if s.graph != nil {
				s.graph.SetSeed(m.Node, m.Seed)
			}
		}
		return nil
	}
	return nil
}

func describeSetSeeds(s *State, b *objects.SetSeeds) string {
	switch {
	case b.Remove:
		return "take " + s.list(b.Members) + " off the seeds"
	case b.Region != "":
		return "add " + s.list(b.Members) + " to the seeds, for " + b.Region
	}
	return "add " + s.list(b.Members) + " to the seeds"
}
