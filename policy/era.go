package policy

import (
	"cmp"
	"slices"

	"trustctl/objects"
)

var chainSchema = schema[uint32, objects.ID]{prefix: 'C', key: byNumber, keep: func(_ *State, id objects.ID) *objects.ID { return &id }}

// Checkpoint returns the id of the nth checkpoint, counting from 1, or zero.
func (s *State) Checkpoint(n uint32) objects.ID {
	if id := s.chain.get(n); id != nil {
		return *id
	}
	return objects.ID{}
}

// merge applies history era by era: what each checkpoint descends from, the
// checkpoint, and at last whatever no checkpoint has seen. punctual says that
// all of history is known to descend from the last checkpoint.
func (s *State) merge(r *run, history []*objects.Object, punctual bool) error {
	s.run, r.rest, r.nextPause = r, len(history), maxResume
	defer func() { s.run = nil }()
	successors := map[objects.ID][]int{}
	for i, o := range history {
		if b, ok := o.Body.(*objects.Checkpoint); ok {
			successors[b.Previous] = append(successors[b.Previous], i)
		}
	}
	var l lineage
	if len(successors) > 0 {
		l = newLineage(history)
	}
	final := make([]bool, len(history))
	for r.err == nil {
		checkpoint, era := s.nextEra(l, successors[s.Checkpoint(s.circle.Checkpoints)], final, punctual)
		if checkpoint == nil {
			break
		}
		if !s.applyEra(era) || r.Until != 0 && checkpoint.Time > r.Until {
			return r.err
		}
		s.closeEra(checkpoint)
		if punctual = false; r.err == nil && successors[checkpoint.ID] == nil {
			r.pause(s, true)
		}
	}
	var open []*objects.Object
	for i, o := range history {
		if !final[i] {
			open = append(open, o)
		}
	}
	if r.err == nil {
		s.applyEra(s.ordered(open, punctual))
	}
	return r.err
}

func (s *State) ordered(era []*objects.Object, punctual bool) []*node {
	s.run.effort.spend(len(era) * placeSteps)
	nodes := order(era, s.circle.Clock, func(o *objects.Object) bool {
		return punctual || slices.Contains(o.Parents, s.tally.Checkpoint)
	})
	for _, n := range nodes {
		n.effort = s.run.effort
	}
	return nodes
}

// nextEra picks the checkpoint that continues the chain, and returns it with its
// era in order. It marks both as final.
func (s *State) nextEra(l lineage, candidates []int, final []bool, punctual bool) (*objects.Object, []*node) {
	slices.SortFunc(candidates, func(i, j int) int {
		a, b := l.list[i], l.list[j]
		return cmp.Or(cmp.Compare(s.run.prefer(b), s.run.prefer(a)), a.ID.Compare(b.ID))
	})
	for _, candidate := range candidates {
		checkpoint := l.list[candidate]
		if s.run.prefer(checkpoint) < 0 || final[candidate] || s.run.err != nil {
			continue
		}
		var marked []int
		var seen []*objects.Object
		l.walk(candidate, final, func(i int) { marked, seen = append(marked, i), append(seen, l.list[i]) })
		era := s.ordered(seen[:len(seen)-1], punctual)
		follows := punctual || slices.Contains(checkpoint.Parents, s.tally.Checkpoint) ||
			slices.ContainsFunc(era, func(n *node) bool { return !n.late })
		ancestors := func() (list []*objects.Object) {
			for i, o := range l.list {
				if final[i] && i != candidate {
					list = append(list, o)
				}
			}
			return list
		}
		if follows && s.endorses(checkpoint, era, ancestors) {
			return checkpoint, era
		}
		for _, i := range marked {
			final[i] = false
		}
	}
	return nil, nil
}

// after returns the state of authority at the end of an era, leaving s as it is.
func (s *State) after(era []*node) *State {
	// Nearly all of a large circle's history is of kinds that cannot unseat a keeper.
	harmless := []objects.Kind{objects.KindAdmit, objects.KindSetSeeds, objects.KindEpoch, objects.KindGate, objects.KindRotate}
	if !slices.ContainsFunc(era, func(n *node) bool {
		kind := n.Body.Kind()
		return !ruleOf(n.Body).inert && (!slices.Contains(harmless, kind) || kind == objects.KindRotate && n.Author == s.circle.Keeper)
	}) {
		return s
	}
	s.run.effort.spend(len(era) * trialSteps)
	view := s.overlay()
	view.run = new(run)
	view.applyEra(era)
	return view
}

// MayCheckpoint answers whether a checkpoint with this header may follow s.
func (s *State) MayCheckpoint(h objects.Header) error {
	if h.Author != s.circle.Keeper || h.Author.IsZero() || h.Circle != s.tally.ID {
		return deny(NotOwner, "only the keeper signs checkpoints, and %s is not the keeper", s.Name(h.Author)).
			hint("the owners can name one with `trustctl policy set --keeper NAME`")
	}
	if r := currentKey.on(h.Author, h.Key); !s.holds(r) {
		return r.kind.deny(s, r)
	}
	return s.May(h.Author, Attend)
}

// judgeStrayCheckpoint is the rule for a checkpoint that is not on the chain.
func judgeStrayCheckpoint(c *claim, _ *objects.Checkpoint) *Denial {
	if err := c.past.MayCheckpoint(c.object.Header); err != nil {
		return deny(NotOwner, "%v", err)
	}
	return unfit("it is not among the checkpoints that this replica follows")
}

// applyEra applies an era one stretch of concurrent history at a time. It
// reports whether it got to the end.
func (s *State) applyEra(era []*node) bool {
	defer s.EndStep()
	for r := s.run; len(era) > 0; {
		size := 1 + slices.IndexFunc(era, func(n *node) bool { return n.settled })
		stretch := era[:size]
		if era = era[size:]; r.Until != 0 && stretch[size-1].at > r.Until {
			s.applyStretch(stretch, r.Until)
			return false
		}
		if s.graph == nil && size == 1 && ruleOf(stretch[0].Body).inert {
			continue
		}
		s.applyStretch(stretch, objects.MaxTime)
		if r.err != nil {
			return false
		}
		if len(era) > 0 && !era[0].Continues {
			r.pause(s, false)
		}
	}
	return true
}

// applyStretch decides a stretch as a whole, and applies it up to a time.
func (s *State) applyStretch(stretch []*node, until objects.Time) {
	if n := stretch[0]; n.at > until {
		return
	} else if len(stretch) == 1 {
		s.judgeNode(n, s.run)
		s.applyAlone(n)
	} else {
		locate(stretch)
		s.judgeStretch(stretch)
		t := s.decide(stretch)
		t.nodes = without(stretch, func(n *node) bool { return n.at > until })
		t.apply(s)
	}
	s.tally.Heads = advanced(s.tally.Heads, stretch)
	for _, n := range stretch {
		n.place, n.claim = place{}, nil
	}
}

// closeEra passes a checkpoint. One with a snapshot makes every replica forget
// the same things, whether or not it erases them from its disk.
func (s *State) closeEra(checkpoint *objects.Object) {
	r, claimed := s.run, checkpoint.Body.(*objects.Checkpoint).Snapshot
	if r.rescissions.missed(s.circle.Checkpoints) {
		s.stop(errRescissionLapsed)
		return
	}
	if !claimed.IsZero() && s.circle.Policy.Tier != objects.Full {
		if r.covered == nil {
			s.stop(ErrReplay)
			return
		}
		if r.rescissions.ahead() {
			s.stop(errRescissionLapsed)
			return
		}
		base := Base{Object: checkpoint, Snapshot: s.Snapshot(checkpoint.Time, r.covered.all())}
		if base.Snapshot.Hash() != claimed {
			s.stop(&FalseSnapshot{Checkpoint: checkpoint.ID, Keeper: s.Name(checkpoint.Author), True: base.Snapshot})
			return
		}
		next, err := base.open(stored)
		if err != nil {
			s.stop(err)
			return
		}
		*s = *next
		s.run, r.rescissions.era = r, s.tally.Sealed
		if r.Sealed != nil {
			r.Sealed(base, s)
		}
	} else {
		s.circle.Clock = max(s.circle.Clock, checkpoint.Time)
		s.pass(checkpoint)
	}
	r.applied(checkpoint, s.circle.Clock, nil)
}

func (s *State) pass(checkpoint *objects.Object) {
	s.circle.Checkpoints++
	s.chain.put(s.circle.Checkpoints, &checkpoint.ID)
	s.tally.Checkpoint, s.tally.FinalKeeper = checkpoint.ID, checkpoint.Author
	s.tally.Heads, s.tally.Open = []objects.ID{checkpoint.ID}, 0
}
