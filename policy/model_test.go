package policy_test

import (
	"cmp"
	"maps"
	"slices"

	"trustctl/objects"
)

// model is docs/merging.md taken word for word, and slowly: sets of ancestors,
// and a whole merge for the past of every object. It never erases a vote's history,
// and knows nothing of postage or of recoveries that rescind.
type model struct {
	w         *world
	ancestors map[objects.ID]map[objects.ID]bool
	deeds     map[[2]objects.ID]*deed // by the checkpoint before its era, and its own id
	final     map[objects.ID]*club    // by checkpoint; nil if that is not valid
}

func newModel(w *world) *model {
	return &model{w, map[objects.ID]map[objects.ID]bool{}, map[[2]objects.ID]*deed{}, map[objects.ID]*club{}}
}

// saw reports whether b is a, or one of its ancestors.
func (m *model) saw(a, b objects.ID) bool {
	if m.ancestors[a] == nil {
		m.ancestors[a] = map[objects.ID]bool{a: true}
		for _, p := range m.w.byID[a].Parents {
			m.saw(p, p)
			maps.Copy(m.ancestors[a], m.ancestors[p])
		}
	}
	return m.ancestors[a][b]
}

func filter[T any](list []T, keep func(T) bool) (kept []T) {
	for _, v := range list {
		if keep(v) {
			kept = append(kept, v)
		}
	}
	return kept
}

// state merges a history in which no checkpoint has a rival.
func (m *model) state(history []*objects.Object) *club {
	base := founded(m.w.base.Object)
	for again := true; again; {
		again = false
		for _, o := range history {
			if b, ok := o.Body.(*objects.Checkpoint); ok && b.Previous == base.previous && m.saw(o.ID, base.last) && m.close(base, o) != nil {
				base, again = m.final[o.ID], true
			}
		}
	}
	return m.merge(base, filter(history, func(o *objects.Object) bool { return !m.saw(base.last, o.ID) }))
}

// eraBefore returns the ancestors of o that are not final in base.
func (m *model) eraBefore(base *club, o *objects.Object) []*objects.Object {
	return filter(m.w.all, func(p *objects.Object) bool { return p != o && m.saw(o.ID, p.ID) && !m.saw(base.last, p.ID) })
}

func (m *model) close(base *club, checkpoint *objects.Object) *club {
	if _, known := m.final[checkpoint.ID]; !known {
		m.final[checkpoint.ID] = m.merge(base, m.eraBefore(base, checkpoint)).pass(checkpoint)
	}
	return m.final[checkpoint.ID]
}

// judged returns what o claims, on top of base and its own ancestors.
func (m *model) judged(base *club, o *objects.Object) *deed {
	key := [2]objects.ID{base.last, o.ID}
	if m.deeds[key] == nil {
		era, at := m.eraBefore(base, o), max(o.Time, base.clock)
		for _, p := range era {
			at = max(at, p.Time)
		}
		m.deeds[key] = judge(m.merge(base, era), o, at, !m.saw(o.ID, base.last))
	}
	return m.deeds[key]
}

func (m *model) order(base *club, era []*objects.Object) (ordered []*deed) {
	left := map[objects.ID]*deed{}
	for _, o := range era {
		left[o.ID] = m.judged(base, o)
	}
	all := maps.Clone(left)
	starts := func(d *deed) int {
		if p := all[d.Parents[0]]; d.Continues && p != nil && p.at == d.at {
			return 0
		}
		return 1
	}
	for len(left) > 0 {
		ready := filter(slices.Collect(maps.Values(left)), func(d *deed) bool {
			return !slices.ContainsFunc(d.Parents, func(p objects.ID) bool { return left[p] != nil })
		})
		next := slices.MinFunc(ready, func(a, b *deed) int {
			return cmp.Or(cmp.Compare(a.at, b.at), starts(a)-starts(b), a.ID.Compare(b.ID))
		})
		ordered = append(ordered, next)
		delete(left, next.ID)
	}
	return ordered
}

// merge applies one era. Only a second attempt at a majority could change what it
// has seen, so the model looks for a settled point only between an act's signatures.
func (m *model) merge(base *club, era []*objects.Object) *club {
	deeds := m.order(base, era)
	for i := 1; i < len(deeds); i++ {
		across := func(pair func(before, after *deed) bool) bool {
			return slices.ContainsFunc(deeds[i:], func(after *deed) bool {
				return slices.ContainsFunc(deeds[:i], func(before *deed) bool { return pair(before, after) })
			})
		}
		if !deeds[i].Continues && across(func(a, b *deed) bool { return a.act == b.act }) && !across(func(a, b *deed) bool { return !m.saw(b.ID, a.ID) }) {
			base, deeds, i = m.decide(base, deeds[:i]), deeds[i:], 0
		}
	}
	return m.decide(base, deeds)
}

// decide applies deeds, again and again until every restriction that cuts also fits.
func (m *model) decide(base *club, deeds []*deed) *club {
	h := newHearing(m, base, deeds)
	for {
		h.settle()
		c, enacted := h.apply(base)
		i := slices.IndexFunc(h.acts, func(a *motion) bool { return a.stands == yes && !enacted[a.id] && h.cuts(a) })
		if i < 0 {
			return c
		}
		h.acts[i].misfit = true
		for _, d := range h.acts[i].deeds {
			if status, excluded := c.excluded[d.ID]; excluded && h.stands[d] == yes {
				h.failed[d] = status
			}
		}
	}
}
