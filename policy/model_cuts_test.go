package policy_test

import (
	"cmp"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

type answer int

const (
	no answer = iota - 1
	maybe
	yes
)

// motion is an act of the model: one object, or a proposal and its approvals.
type motion struct {
	id      objects.ID
	deeds   []*deed
	earlier []person // who signed in earlier eras
	stands  answer
	misfit  bool
	rival   bool
	halts   bool
}

// hearing is the model's decision of one era.
type hearing struct {
	deeds   []*deed
	acts    []*motion
	byID    map[objects.ID]*motion
	threats map[*deed][]*motion
	stands  map[*deed]answer
	failed  map[*deed]policy.Status
}

func newHearing(m *model, base *club, deeds []*deed) *hearing {
	h := &hearing{deeds: deeds, byID: map[objects.ID]*motion{}, threats: map[*deed][]*motion{}, failed: map[*deed]policy.Status{}}
	valid := filter(deeds, func(d *deed) bool { return d.status == policy.Live })
	for _, d := range valid {
		if h.byID[d.act] == nil {
			h.byID[d.act] = &motion{id: d.act, earlier: base.counted(d, base.petitions[d.act])}
			h.acts = append(h.acts, h.byID[d.act])
		}
		h.byID[d.act].deeds = append(h.byID[d.act].deeds, d)
	}
	for _, a := range h.acts {
		loses := func(d *deed) bool {
			return slices.ContainsFunc(a.deeds, func(s *deed) bool {
				return slices.ContainsFunc(s.takes, func(r title) bool { return slices.Contains(d.needs, r) })
			})
		}
		seenBy := func(d *deed, among []*deed) []*deed {
			return filter(among, func(s *deed) bool { return s != d && m.saw(d.ID, s.ID) })
		}
		witnesses, retries := a.deeds, filter(a.deeds, func(d *deed) bool { return len(a.deeds) > 1 && len(a.seats(seenBy(d, a.deeds))) >= a.needed() })
		if impartial := filter(a.deeds, func(d *deed) bool { return !loses(d) || slices.Contains(retries, d) }); a.enough(impartial) {
			witnesses = impartial
		}
		for _, d := range filter(valid, loses) {
			seen := d.act == a.id || slices.ContainsFunc(witnesses, func(w *deed) bool { return m.saw(w.ID, d.ID) })
			if aware := retries == nil && a.enough(seenBy(d, a.deeds)) || seenBy(d, retries) != nil; !seen && !aware {
				h.threats[d] = append(h.threats[d], a)
			}
		}
	}
	return h
}

func (a *motion) seats(deeds []*deed) []person {
	seats := slices.Clone(a.earlier)
	for _, d := range deeds {
		if !slices.ContainsFunc(seats, func(p person) bool { return p.id == d.seat.id }) {
			seats = append(seats, d.seat)
		}
	}
	return seats
}

func (a *motion) needed() int {
	return slices.MinFunc(a.deeds, func(x, y *deed) int { return x.needed - y.needed }).needed
}

func (a *motion) enough(deeds []*deed) bool { return deeds != nil && len(a.seats(deeds)) >= a.needed() }

func (h *hearing) cuts(a *motion) bool {
	return slices.ContainsFunc(h.deeds, func(d *deed) bool { return slices.Contains(h.threats[d], a) })
}

// signed returns the signatures of a whose answer is at least least.
func (h *hearing) signed(a *motion, least answer) []*deed {
	return filter(a.deeds, func(d *deed) bool { return h.stands[d] >= least })
}

// granted says whether one of the acts that gave a right stands.
func (h *hearing) granted(grants []objects.ID) answer {
	best := no
	for _, id := range grants {
		if h.byID[id] == nil {
			return yes
		}
		best = max(best, h.byID[id].stands)
	}
	return best
}

func (h *hearing) settle() {
	h.stands = map[*deed]answer{}
	for _, a := range h.acts {
		if a.stands, a.rival, a.halts = maybe, false, false; a.misfit {
			a.stands = no
		}
	}
	for {
		for h.deduce() {
		}
		open := filter(h.acts, func(a *motion) bool { return a.stands == maybe })
		if open == nil {
			return
		}
		// Whoever depends on the fewest is in a cycle that depends on nothing else.
		closest := slices.MinFunc(open, func(a, b *motion) int { return len(h.reach(a, true)) - len(h.reach(b, true)) })
		cycle := h.reach(closest, true)
		h.duel(filter(open, func(a *motion) bool { return slices.Contains(cycle, a) }))
	}
}

func (h *hearing) deduce() (changed bool) {
	for _, a := range h.acts {
		for _, d := range filter(a.deeds, func(d *deed) bool { return h.stands[d] == maybe }) {
			worst := yes
			for _, t := range h.threats[d] {
				worst = min(worst, -t.stands)
			}
			for _, grants := range d.grants {
				worst = min(worst, h.granted(grants))
			}
			h.stands[d], changed = worst, changed || worst != maybe
		}
		if a.stands == maybe && a.enough(h.signed(a, yes)) {
			a.stands, changed = yes, true
		} else if a.stands == maybe && !a.enough(h.signed(a, maybe)) {
			a.stands, changed = no, true
		}
	}
	return changed
}

// reach returns a and the undecided acts that it depends on: grants, and if asked threats too.
func (h *hearing) reach(a *motion, threats bool) (found []*motion) {
	var visit func(a *motion)
	visit = func(a *motion) {
		if a.stands != maybe || slices.Contains(found, a) {
			return
		}
		found = append(found, a)
		for _, d := range filter(a.deeds, func(d *deed) bool { return h.stands[d] == maybe }) {
			for _, grants := range filter(d.grants, func(ids []objects.ID) bool { return h.granted(ids) == maybe }) {
				for _, id := range grants {
					visit(h.byID[id])
				}
			}
			for _, t := range filter(h.threats[d], func(*motion) bool { return threats }) {
				visit(t)
			}
		}
	}
	visit(a)
	return found
}

func (h *hearing) hits(a *motion, victims ...*motion) bool {
	return slices.ContainsFunc(victims, func(b *motion) bool {
		return slices.ContainsFunc(b.deeds, func(d *deed) bool { return h.stands[d] == maybe && slices.Contains(h.threats[d], a) })
	})
}

func (h *hearing) void(acts ...*motion) {
	for _, a := range acts {
		a.stands = no
		for _, d := range a.deeds {
			if h.stands[d] == maybe {
				h.stands[d] = no
			}
		}
	}
}

func (h *hearing) duel(cycle []*motion) {
	duellists := filter(cycle, func(a *motion) bool { return h.hits(a, cycle...) })
	if duellists == nil {
		h.void(cycle[0])
		return
	}
	winner := slices.MinFunc(duellists, h.rank)
	own := filter(duellists, func(a *motion) bool {
		return a.deeds[0].sort != "" && a.needed() == 1 && winner.needed() == 1 && a.deeds[0].Author == winner.deeds[0].Author
	})
	if halts := filter(own, func(a *motion) bool { return a.deeds[0].sort == "own halt" }); halts != nil {
		winner, own = halts[0], nil
	}
	for _, a := range filter(own, func(a *motion) bool { return a.deeds[0].sort == "rotation" }) {
		if rivals := filter(own, func(b *motion) bool { return a == b || h.hits(a, b) && h.hits(b, a) }); len(rivals) > 1 {
			for i, r := range rivals {
				r.rival, r.halts = true, i == len(rivals)-1
			}
			h.void(rivals...)
			return
		}
	}
	base := h.reach(winner, false)
	if losers := filter(cycle, func(a *motion) bool { return !slices.Contains(base, a) && h.hits(a, base...) }); losers != nil {
		h.void(losers...)
	} else {
		h.void(winner)
	}
}

func (h *hearing) rank(a, b *motion) int {
	higher := func(p, q person) int {
		if p.id == q.id {
			return cmp.Compare(q.role, p.role)
		}
		return cmp.Or(cmp.Compare(q.role, p.role), senior(p, q))
	}
	owner := func(p person) bool { return p.role == objects.Owner }
	x, y := slices.SortedFunc(slices.Values(a.seats(h.signed(a, maybe))), higher), slices.SortedFunc(slices.Values(b.seats(h.signed(b, maybe))), higher)
	n, weight := min(len(x), len(y)), map[string]int{"recovery": 1, "own halt": 2}
	return cmp.Or(len(filter(y, owner))-len(filter(x, owner)), slices.CompareFunc(x[:n], y[:n], higher), len(y)-len(x),
		weight[b.deeds[0].sort]-weight[a.deeds[0].sort])
}

// apply gives effect to the era in order, and says which acts took effect.
func (h *hearing) apply(base *club) (*club, map[objects.ID]bool) {
	c, enacted := base.clone(), map[objects.ID]bool{}
	baseless := func(grants []objects.ID) bool {
		return !slices.ContainsFunc(grants, func(id objects.ID) bool { return h.byID[id] == nil || enacted[id] })
	}
	for i, d := range h.deeds {
		if i > 0 && (!d.Continues || d.Parents[0] != h.deeds[i-1].ID || d.at != c.clock) {
			c.endStep()
		}
		c.clock = d.at
		status, a := d.status, h.byID[d.act]
		switch {
		case status != policy.Live:
		case a.rival && a.halts:
			c.contest(d)
			status = policy.Void
		case h.stands[d] == no, slices.ContainsFunc(d.grants, baseless):
			status = policy.Void
		case h.failed[d] != policy.Live:
			status = h.failed[d]
		case slices.ContainsFunc(d.needs, func(r title) bool { return !c.holds(r) }):
			status = policy.Void
		default:
			done, fits := c.enact(d, a.stands == yes)
			if enacted[a.id] = enacted[a.id] || done; !fits {
				status = policy.Rejected
			}
		}
		if status == policy.Void && d.lapse != nil {
			d.lapse(c)
		}
		if status != policy.Live {
			c.excluded[d.ID] = status
		}
	}
	c.endStep()
	return c, enacted
}
