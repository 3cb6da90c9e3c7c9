package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"trustctl/objects"
)

// ErrUnproven says that a snapshot may be honest, but that what this replica
// knows does not show that its signer was entitled to it.
var ErrUnproven = errors.New("cannot be proved from what this replica knows")

// Succession is an attested snapshot that is to replace history which a replica holds in part.
type Succession struct {
	Base     Base
	State    *State // as Attest returned it
	Evidence Evidence
	// Erased reports whether the replica has had an object, and has let it go.
	Erased func(objects.ID) bool
	// Applied reports whether the replica has applied an object, whether or not it has let it go since.
	Applied func(objects.ID) bool
	// Shared, unless nil, replays those of the replica's objects that the snapshot covers.
	Shared func() *State
}

// Precedes checks that next can follow from s. A snapshot proves nothing about
// its own keeper, so this is what keeps any member from signing one. The error is
// a *FalseSnapshot, or wraps ErrUnproven.
func (s *State) Precedes(next Succession) error {
	for m := range next.State.Members() {
		known := s.Member(m.ID)
		for _, v := range m.Votes {
			inherited := v.Object.IsZero()
			if inherited && !s.inherited(m.ID, v) || !inherited && next.Erased(v.Object) {
				return next.State.falsified(next.Base, fmt.Errorf("it adds a vote by %s for %s that had ended, or was never cast", m.Name, next.State.Name(v.Target)))
			}
		}
		if known == nil {
			continue
		}
		if known.Name != m.Name || known.Keys[0].Keys != m.Keys[0].Keys {
			return next.State.falsified(next.Base, fmt.Errorf("it puts somebody else in the place of %s", known.Name))
		}
		if !s.keysCarryOn(known, m) {
			return fmt.Errorf("that %s has other keys now %w", m.Name, ErrUnproven)
		}
	}
	return cmp.Or(s.provesKeeper(next), s.groupsFollow(next, next.Shared))
}

// inherited reports whether a fork brought the vote. One that has been revoked
// here since the last snapshot may rightly be in the next.
func (s *State) inherited(voter objects.MemberID, v Vote) bool {
	m := s.Member(voter)
	return s.circle.Forked && (s.tally.Forgettable > 0 || m != nil && slices.Contains(m.Votes, v))
}

// keysCarryOn reports whether next has all of a member's keys that are final
// here, and none besides that only a fork could have brought. Nor may a key come
// back, as that of a used recovery would for whoever has kept the invitation.
func (s *State) keysCarryOn(known, next *Member) bool {
	for i := range max(len(known.Keys), len(next.Keys)) {
		same := i < len(known.Keys) && i < len(next.Keys) && known.Keys[i].Keys == next.Keys[i].Keys
		final := i < len(known.Keys) && known.Keys[i].Era <= s.circle.Checkpoints
		if !same && (final || i < len(next.Keys) && (next.Keys[i].Proof == nil || next.generation(next.Keys[i].Keys.Sign) < i)) {
			return false
		}
	}
	return true
}

func (s *State) provesKeeper(next Succession) error {
	keeper, appointment := next.State.Member(next.State.circle.Keeper), next.State.circle.Appointment
	// Nothing in a snapshot proves a member's first keys, so anybody could sign as a stranger.
	if keeper == nil || s.Member(keeper.ID) == nil {
		return fmt.Errorf("that it is signed by the keeper, who is no member here, %w", ErrUnproven)
	}
	if keeper.ID != s.circle.Keeper && keeper.ID != s.tally.FinalKeeper {
		var named bool
		if len(appointment) > 0 {
			b, ok := bodyOf[*objects.SetPolicy](next.Evidence(appointment[0]))
			named = ok && b.Keeper != nil && *b.Keeper == keeper.ID && s.signedBy(next, appointment, nil)
		}
		if !named {
			return fmt.Errorf("that %s has become the keeper %w", keeper.Name, ErrUnproven)
		}
	}
	known := s.Member(keeper.ID)
	for _, k := range keeper.Keys {
		if k.Recovered && !known.Holds(k.Keys.Sign) && !s.signedBy(next, k.Proof, known) {
			return fmt.Errorf("that the keeper, %s, was rightly given new keys %w", keeper.Name, ErrUnproven)
		}
	}
	return nil
}

// signedBy reports whether an act and its approvals carry the signatures that it
// would need in s. recovered is whom the act recovers, if it does.
func (s *State) signedBy(next Succession, proof []objects.ID, recovered *Member) bool {
	// An act that is over and done with here has led to s, and is no news. Otherwise
	// a former keeper's appointment would serve them for ever.
	if p := s.proposals.get(proof[0]); next.Applied(proof[0]) && (p == nil || p.Done) {
		return false
	}
	seats := map[objects.MemberID]bool{}
	for i, id := range proof {
		o := next.Evidence(id)
		if b, ok := bodyOf[*objects.Approve](o); o == nil || i > 0 && (!ok || b.Proposal != proof[0]) || !s.vouchesFor(next.State, o) {
			continue
		}
		signer := s.Member(o.Author)
		g, guards := recovered.guardian(signer.ID)
		switch {
		case recovered != nil && recovered.Role < objects.Admin && signer.Role >= objects.Admin:
			return true
		case signer.Role == objects.Owner:
			seats[signer.ID] = true
		case guards && g.Until == 0 && recovered.Role == objects.Owner:
			seats[recovered.ID] = true
		}
	}
	return len(seats) >= majority(s.tally.Owners)
}

// vouchesFor reports whether o is signed with a key that s knows as its author's
// own, or that follows from one by rotations alone.
func (s *State) vouchesFor(next *State, o *objects.Object) bool {
	known, later := s.Member(o.Author), next.Member(o.Author)
	if known == nil || known.Halted || o.Circle != s.tally.ID {
		return false
	}
	if i := known.generation(o.Key); i >= 0 {
		newer := known.Keys[i+1:]
		return len(newer) == 0 || known.Keys[i].Origin == objects.Own && !slices.ContainsFunc(newer, func(k Key) bool { return k.Recovered })
	}
	return later != nil && later.Holds(o.Key) &&
		!slices.ContainsFunc(later.Keys[:later.generation(o.Key)+1], func(k Key) bool { return k.Recovered && !known.Holds(k.Keys.Sign) })
}
