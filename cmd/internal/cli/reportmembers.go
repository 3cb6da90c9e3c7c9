package cli

import (
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// memberNews tells changes of membership. News of keys comes first, and is never
// left out: whoever may recover a member could also take their place.
func memberNews(changes []repo.MemberChange) []string {
	var keys, rest digest
	for _, c := range changes {
		rest.add(c.Name, memberFacts(c)...)
		if c.Before != nil && c.After != nil {
			keys.add(c.Name, keyFacts(c.Before, c.After)...)
		}
	}
	var lines []string
	for _, f := range keys.facts {
		lines = append(lines, keys.sentence(f))
	}
	return append(lines, abridged(rest.facts, rest.sentence, "sorts of change in membership are listed by --json")...)
}

func memberFacts(c repo.MemberChange) (facts []fact) {
	was, now := c.Before, c.After
	switch {
	case now == nil:
		return []fact{is("out of the circle")}
	case now.Waiting && (was == nil || !was.Waiting):
		return []fact{is("not in yet, having been invited just as somebody lost the right to invite: `trustctl member confirm` lets in, and `trustctl prune` turns away")}
	case was == nil || was.Waiting && !now.Waiting:
		facts = append(facts, fact{"is a new " + now.Role.String(), "are new " + now.Role.String() + "s"})
		was = &policy.Member{Role: now.Role, Inviter: now.Inviter}
	}
	if was.Role != now.Role {
		facts = append(facts, fact{"is now " + article(now.Role), "are now " + now.Role.String() + "s"})
	}
	switch {
	case was.Inviter == now.Inviter:
	case c.Inviter == "":
		facts = append(facts, fact{"now has no inviter", "now have no inviter"})
	default:
		facts = append(facts, fact{"now has " + c.Inviter + " as inviter", "now have " + c.Inviter + " as inviter"})
	}
	switch {
	case was.Seed && !now.Seed:
		facts = append(facts, fact{"is no longer a seed", "are no longer seeds"})
	case now.Seed && now.Region != "" && now.Region != was.Region:
		facts = append(facts, fact{"is now a seed for " + now.Region, "are now seeds for " + now.Region})
	case now.Seed && (!was.Seed || now.Region != was.Region):
		facts = append(facts, fact{"is now a seed", "are now seeds"})
	}
	if was.Suspended && !now.Suspended {
		facts = append(facts, is("reinstated"))
	}
	return facts
}

func keyFacts(was, now *policy.Member) (facts []fact) {
	recovered := slices.ContainsFunc(now.Keys, func(k policy.Key) bool { return k.Recovered && !was.Holds(k.Keys.Sign) })
	switch {
	case recovered:
		facts = append(facts, is("recovered, with new keys; if that is unexpected, check with them in person"))
	case was.Key().Keys == now.Key().Keys, now.Contested:
	case was.Holds(now.Key().Keys.Sign):
		facts = append(facts, is("back on earlier keys, as a change of keys has turned out not to count"))
	case now.Key().Origin == objects.Invited:
		facts = append(facts, is("invited to take over their keys"))
	case was.Unclaimed() && !now.Unclaimed():
		facts = append(facts, fact{"has joined, with keys of their own", "have joined, with keys of their own"})
	default:
		facts = append(facts, fact{"has new keys", "have new keys"})
	}
	switch {
	case now.Halted && !was.Halted && now.Contested:
		facts = append(facts, is("halted, because their keys were replaced in two places at once"))
	case now.Halted && !was.Halted:
		facts = append(facts, is("halted: nothing more that their keys sign counts"))
	case was.Halted && !now.Halted && !recovered:
		facts = append(facts, is("no longer halted"))
	}
	return facts
}
