package policy

import (
	"errors"
	"slices"

	"trustctl/objects"
)

// rescission is the part of a recovery that undoes what the old keys did. It is
// the one thing that reaches behind a checkpoint, so a replay that meets one
// starts again, knowing of it. It cannot reach behind a snapshot, because
// replicas must agree however much they have erased.
type rescission struct {
	act   objects.ID
	of    *Member // as they were before
	since objects.Time
	after uint32 // the number of the last checkpoint with a snapshot
	// within is the number of the last checkpoint of any sort. The recovery must take effect before the next.
	within uint32
	// byOwners says that the recovery was an owners' act.
	byOwners bool
}

// rescissions is what the passes of a replay have learnt. A nil one knows none
// and can learn none.
type rescissions struct {
	// searching says that this pass only looks for rescissions.
	searching bool
	known     []rescission
	met       int    // how many of the known ones this pass has come to
	era       uint32 // the number of the last checkpoint with a snapshot that this pass has come to
	// lapsed are recoveries that rested on what they rescinded. They rescind nothing.
	lapsed map[objects.ID]bool
	// valid holds the verdict on each checkpoint so far, which no later rescission changes.
	valid map[objects.ID]bool
	base  Base
	// vouched holds, for each object that vouches for a member, the member as it saw them.
	vouched map[objects.ID]*Member
}

var errRescissionLapsed = errors.New("a recovery rests on what it rescinds")

// newRescissions prepares for a replay of history on top of s, which is base opened.
func newRescissions(s *State, base Base, history []*objects.Object, valid map[objects.ID]bool) *rescissions {
	rs := &rescissions{lapsed: map[objects.ID]bool{}, valid: valid, base: base, vouched: map[objects.ID]*Member{}}
	rs.searching = slices.ContainsFunc(history, func(o *objects.Object) bool { return rescinding(o.Body) })
	for _, p := range s.proposals.unordered {
		rs.searching = rs.searching || rescinding(p.Body())
	}
	return rs
}

func rescinding(body objects.Body) bool {
	b, ok := body.(*objects.Recover)
	return ok && b.Since != 0
}

// mayRescind reports whether o, coming after s, proposes or approves a recovery that rescinds.
func (s *State) mayRescind(o *objects.Object) bool {
	if b, ok := o.Body.(*objects.Approve); ok {
		p := s.proposals.get(b.Proposal)
		return p != nil && p.Kind == objects.KindRecover && rescinding(p.Body())
	}
	return rescinding(o.Body)
}

// rescind is called when a recovery that rescinds takes effect.
func (s *State) rescind(x rescission) {
	if s.graph == nil {
		return
	}
	rs := s.run.rescissions
	switch {
	case rs == nil:
		s.stop(ErrReplay)
	case rs.lapsed[x.act]:
	case slices.ContainsFunc(rs.known, func(r rescission) bool { return r.act == x.act }):
		rs.met++
	default:
		x.after, x.within = s.tally.Sealed, s.circle.Checkpoints
		rs.known = append(rs.known, x)
		s.stop(ErrReplay)
	}
}

// again reports whether another pass must follow one that ended so.
func (rs *rescissions) again(err error) bool {
	switch {
	case errors.Is(err, ErrReplay):
	case (err == nil || errors.Is(err, errRescissionLapsed)) && rs.met < len(rs.known):
		rs.lapsed[rs.known[len(rs.known)-1].act] = true
		rs.known = rs.known[:len(rs.known)-1]
	case rs.searching && err == nil:
		rs.searching = false
	default:
		return false
	}
	rs.met = 0
	return true
}

// ahead reports whether history so far has been changed by a recovery still to come.
func (rs *rescissions) ahead() bool {
	return rs != nil && rs.met < len(rs.known) && rs.known[rs.met].after <= rs.era
}

// missed reports whether a recovery has not taken effect by the end of its era, which follows this many checkpoints.
func (rs *rescissions) missed(checkpoints uint32) bool {
	return rs != nil && rs.met < len(rs.known) && rs.known[rs.met].within <= checkpoints
}

// endorses reports whether a checkpoint's signer had the right to it. That depends
// on its ancestors alone: on the rescissions among them, and on no others.
func (s *State) endorses(checkpoint *objects.Object, era []*node, ancestors func() []*objects.Object) bool {
	rs := s.run.rescissions
	rescinds := slices.ContainsFunc(era, func(n *node) bool { return s.mayRescind(n.Object) })
	if rs == nil {
		if rescinds {
			s.stop(ErrReplay)
		}
		return !rescinds && s.after(era).MayCheckpoint(checkpoint.Header) == nil
	}
	valid, judged := rs.valid[checkpoint.ID]
	switch {
	case judged:
	case rescinds:
		past, err := replay(rs.base, ancestors(), Options{Prefer: rs.followed}, s.run.effort, rs.valid)
		valid = err == nil && past.MayCheckpoint(checkpoint.Header) == nil
	default:
		valid = s.after(era).MayCheckpoint(checkpoint.Header) == nil
	}
	rs.valid[checkpoint.ID] = valid
	return valid
}

// followed prefers the checkpoints that the replay has passed, and shuts out the rest.
func (rs *rescissions) followed(checkpoint objects.ID) int {
	if rs.valid[checkpoint] {
		return 0
	}
	return -1
}

// judge judges n in its past. An act that vouches for a member goes on seeing
// them as it did before anything was rescinded; otherwise an admin could unseat
// an owner by recovering whoever invited them.
func (rs *rescissions) judge(past *State, n *node) (*claim, *Denial) {
	if rs == nil {
		return judge(past, n.Object, n.at)
	}
	seen := rs.vouched[n.ID]
	if seen != nil && len(rs.known) > 0 {
		past = past.overlay()
		past.members.put(seen.ID, seen)
	}
	c, denial := judge(past, n.Object, n.at)
	if denial == nil && c.vouches != nil && seen == nil && rs.searching {
		rs.vouched[n.ID] = c.vouches
	}
	return c, denial
}

// rescinds reports whether n, which has been judged, is undone.
func (r *run) rescinds(n *node) bool {
	return r.rescissions != nil && slices.ContainsFunc(r.rescissions.known[r.rescissions.met:], func(x rescission) bool {
		return n.Author == x.of.ID && n.at >= x.since && r.rescissions.era >= x.after && x.of.Holds(n.Key) && !x.spares(n)
	})
}

func (x rescission) spares(n *node) bool {
	switch b := n.Body.(type) {
	case *objects.Halt:
		if b.Target == n.Author {
			return true // it may be the member's own answer to the theft
		}
	case *objects.Rotate, *objects.Epoch, *objects.Gate:
		return true // the recovery replaces all these keys, and acts that it spares rest on them
	}
	// One admin cannot undo what a former officer did as part of a majority.
	return n.claim.quorum != nil && !x.byOwners
}
