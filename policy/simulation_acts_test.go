package policy_test

import (
	"fmt"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// somebody picks a member, an officer more often than their number would have it.
func (sim *simulation) somebody(s *policy.State) *policy.Member {
	if sim.IntN(3) == 0 {
		return s.Member(pick(sim, slices.Concat(s.Tally().Owners, s.Tally().Admins)...))
	}
	return pick(sim, slices.Collect(s.Members())...)
}

// invent thinks of something for a member to sign, whether or not they may.
func (sim *simulation) invent(s *policy.State, m *policy.Member, now objects.Time) (objects.Header, objects.Body) {
	h, target := header(s, m.ID, m.Key().Keys.Sign, now), pick(sim, slices.Collect(s.Members())...).ID
	if open := s.Proposals(now); open != nil && m.Role >= objects.Admin && sim.IntN(3) > 0 {
		return h, &objects.Approve{Proposal: pick(sim, open...).ID}
	}
	switch n := sim.IntN(34); {
	case n < 5:
		return h, &objects.Vote{Target: target}
	case n < 7 && m.Votes != nil:
		return h, &objects.Revoke{Target: pick(sim, m.Votes...).Target}
	case n < 11:
		return sim.admission(s, h, target)
	case n < 14:
		return h, &objects.Prune{Target: target}
	case n < 20:
		return h, &objects.SetRole{Target: target, Role: objects.Role(sim.IntN(4))}
	case n < 23:
		return h, &objects.Halt{Target: target}
	case n < 25:
		b := &objects.Recover{Target: target, Keys: sim.invitation(now)}
		if sim.rescinds {
			b.Since = pick(sim, sim.all...).Time
		}
		return h, b
	case n < 27 && sim.guardians:
		return h, &objects.Guardian{Target: target, Dismiss: sim.IntN(4) == 0}
	case n < 29:
		return h, &objects.Rotate{Keys: objects.NewKeys{Keys: sim.keys()}}
	case n < 30:
		return h, pick[objects.Body](sim,
			&objects.SetPolicy{Keeper: &target}, &objects.SetPolicy{Cap: new(1 + sim.IntN(3))}, &objects.SetPolicy{Tier: new(objects.Tier(sim.IntN(5)))},
			&objects.SetPolicy{InviteBy: new(objects.InviteBy(sim.IntN(2)))}, &objects.SetPolicy{Prune: new(objects.PruneMode(sim.IntN(4)))})
	}
	return h, pick[objects.Body](sim,
		&objects.Leave{}, &objects.Merge{}, &objects.Suspend{Target: target, RetireVotes: sim.IntN(2) == 0}, &objects.Reinstate{Target: target},
		&objects.SetSeeds{Members: []who{target}, Remove: s.Member(target).Seed}, &objects.Postage{Target: target, Bytes: 1},
		&objects.Epoch{Key: sim.hash(), Exposure: s.Circle().Readers})
}

// admission admits or confirms somebody, or makes the shared key that this takes.
func (sim *simulation) admission(s *policy.State, h objects.Header, target who) (objects.Header, objects.Body) {
	if s.Circle().Policy.Tier == objects.Anonymous {
		if s.Gates() == nil {
			return h, &objects.Gate{Key: sim.keys().Sign, Exposure: s.Circle().Inviters}
		}
		h.Author, h.Key = who{}, s.Gates()[0]
	}
	if s.Member(target).Waiting {
		return h, &objects.Confirm{Target: target}
	}
	return h, &objects.Admit{Name: fmt.Sprint("n", len(sim.all)), Role: pick(sim, objects.Viewer, objects.Member, objects.Member), Keys: sim.invitation(h.Time)}
}

// doctor signs something with old parents, and perhaps a false date, a retired key
// or no right. Its author is anybody, or one whom by accepts; it is nil if none is there.
func (sim *simulation) doctor(by func(*policy.Member) bool) *objects.Object {
	from := pick(sim, sim.all[pick(sim, 0, sim.cast-1, sim.cast-1, len(sim.all)-1):]...)
	s := sim.rebuild(sim.past(from.ID, pick(sim, from, from, pick(sim, sim.all...)).ID))
	m := sim.somebody(s)
	if by != nil {
		authors := filter(slices.Collect(s.Members()), by)
		if authors == nil {
			return nil
		}
		m = pick(sim, authors...)
	}
	for brazen := sim.IntN(4) == 0; ; brazen = sim.IntN(20) == 0 {
		h, body := sim.invent(s, m, pick(sim, from.Time, from.Time, sim.now, sim.now, dawn-365*objects.Day, sim.now+2*objects.Day))
		if sim.IntN(8) == 0 {
			h.Key = pick(sim, m.Keys...).Keys.Sign
		}
		if brazen && sim.IntN(6) == 0 && m.ID != s.Circle().Keeper {
			body = sim.checkpoint(s, h, false)
		}
		var err error
		if h.Term, err = s.Term(h, body); err == nil || brazen {
			return sim.sign(h, body)
		}
	}
}

// highest returns the highest role that anybody has so much as proposed for each member.
func (sim *simulation) highest() map[who]objects.Role {
	roles := map[who]objects.Role{sim.ids["O"]: objects.Owner}
	for _, o := range sim.all {
		if b, ok := o.Body.(*objects.SetRole); ok {
			roles[b.Target] = max(roles[b.Target], b.Role)
		}
	}
	return roles
}

// officersKeepTheirOffice has those who never held office do their worst.
func (sim *simulation) officersKeepTheirOffice() {
	if sim.guardians {
		return
	}
	before, highest := sim.rebuild(sim.all), sim.highest()
	for range 6 {
		sim.doctor(func(m *policy.Member) bool { return highest[m.ID] < objects.Admin })
	}
	after := sim.rebuild(sim.all)
	for m := range before.Members() {
		if now := after.Member(m.ID); m.Role >= objects.Admin && (now == nil || now.Role < m.Role || now.Halted && !m.Halted) {
			sim.t.Fatalf("plain members cost %s their office", m.Name)
		}
	}
}

// removalsStand has officers remove somebody who never ranked as high, who then does their worst.
func (sim *simulation) removalsStand() {
	s, highest := sim.rebuild(sim.all), sim.highest()
	target := sim.somebody(s)
	var proposal objects.ID
	for _, id := range slices.Concat(s.Tally().Admins, s.Tally().Owners) {
		var body objects.Body = &objects.Prune{Target: target.ID}
		if !proposal.IsZero() {
			body = &objects.Approve{Proposal: proposal}
		}
		if m := s.Member(id); m != nil && m.Role > max(highest[target.ID], objects.Member) && s.Member(target.ID) != nil {
			h := header(s, id, m.Key().Keys.Sign, sim.now)
			var err error
			if h.Term, err = s.Term(h, body); err == nil {
				o := sim.sign(h, body)
				if s = sim.rebuild(sim.all); proposal.IsZero() {
					proposal = o.ID
				}
			}
		}
	}
	if s.Member(target.ID) != nil {
		return
	}
	contested := false
	for range 5 {
		if o := sim.doctor(func(m *policy.Member) bool { return m.ID == target.ID }); o != nil {
			contested = contested || sim.haltsTheDemoted(o, s) || recoversAnOwner(o, s)
		}
	}
	if !contested && sim.rebuild(sim.all).Member(target.ID) != nil {
		sim.t.Fatalf("%s undid their own removal", target.Name)
	}
}

// recoversAnOwner reports whether a guardian signs in the place of an owner, whose rank they then have.
func recoversAnOwner(o *objects.Object, s *policy.State) bool {
	b, ok := o.Body.(*objects.Recover)
	return ok && slices.Contains(s.Tally().Owners, b.Target)
}

// haltsTheDemoted reports whether o halts an owner of s whom, in its past, a
// majority of the owners had demoted. Whether they outrank its author is then in dispute.
func (sim *simulation) haltsTheDemoted(o *objects.Object, s *policy.State) bool {
	halt, ok := o.Body.(*objects.Halt)
	if !ok || !slices.Contains(s.Tally().Owners, halt.Target) {
		return false
	}
	isOwner := func(heads ...objects.ID) bool {
		return slices.Contains(sim.rebuild(sim.past(heads...)).Tally().Owners, halt.Target)
	}
	return !isOwner(o.Parents...) && slices.ContainsFunc(sim.past(o.Parents...), func(p *objects.Object) bool { return isOwner(p.ID) })
}
