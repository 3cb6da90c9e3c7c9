package policy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"trustctl/objects"
)

// FalseSnapshot is the error for a checkpoint whose snapshot differs from what its history gives.
type FalseSnapshot struct {
	Checkpoint objects.ID
	Keeper     string
	True       Snapshot
	detail     string
}

func (e *FalseSnapshot) Error() string {
	text := fmt.Sprintf("%s's checkpoint %s carries a false snapshot", e.Keeper, e.Checkpoint.Short())
	if e.detail != "" {
		text += ": " + e.detail
	}
	return text
}

// Class returns objects.ClassRefused.
func (*FalseSnapshot) Class() objects.Class { return objects.ClassRefused }

// Hint names the way out.
func (*FalseSnapshot) Hint() string {
	return "nothing was imported; tell the owners, who can name another keeper, or see `trustctl fork --help`"
}

// Compare adds to the error how the claimed snapshot differs from the true one.
func (e *FalseSnapshot) Compare(claimed Snapshot) {
	truth, claim := newState(), newState()
	if truth.restore(e.True, stored) != nil || claim.restore(claimed, foreign) != nil {
		return
	}
	lies := append(truth.lacking(claim, "drops"), claim.lacking(truth, "adds")...)
	if len(lies) > 5 {
		lies = append(lies[:5], fmt.Sprintf("has %d more differences", len(lies)-5))
	}
	if len(lies) > 0 {
		e.detail = "it " + strings.Join(lies, ", and ")
	}
}

// lacking lists the members, roles and votes of s that other lacks.
func (s *State) lacking(other *State, verb string) (list []string) {
	for m := range s.Members() {
		theirs := other.Member(m.ID)
		if theirs == nil {
			list = append(list, verb+" the member "+m.Name)
			continue
		}
		if m.Role > theirs.Role {
			list = append(list, fmt.Sprintf("%s %s's role of %s", verb, m.Name, m.Role))
		}
		for _, v := range m.Votes {
			if !slices.ContainsFunc(theirs.Votes, func(w Vote) bool { return w.Target == v.Target }) {
				list = append(list, fmt.Sprintf("%s %s's vote for %s", verb, m.Name, s.Name(v.Target)))
			}
		}
	}
	return list
}

// Evidence returns a retained object, whose signature has been checked, or nil.
type Evidence func(objects.ID) *objects.Object

// Attest checks a snapshot whose history is not at hand against the signed
// objects that come with it, and returns its state. What no object proves, such
// as roles and grace deadlines, rests on the keeper's word.
func Attest(base Base, evidence Evidence) (*State, error) {
	s, err := base.open(foreign)
	if err != nil || SnapshotHash(base.Object).IsZero() {
		return s, err
	}
	if err := s.attest(base, evidence); err != nil {
		return nil, s.falsified(base, err)
	}
	return s, nil
}

func (s *State) falsified(base Base, cause error) error {
	return &FalseSnapshot{Checkpoint: base.Object.ID, Keeper: s.Name(base.Object.Author), detail: cause.Error()}
}

func (s *State) attest(base Base, evidence Evidence) error {
	covered := base.Snapshot.Covered
	if base.Snapshot.Hash() != SnapshotHash(base.Object) || len(covered)%idSize != 0 || !covered.sorted() {
		return errors.New("it is not the one that was signed")
	}
	if b, ok := base.Object.Body.(*objects.Checkpoint); ok {
		if b.Previous != s.Checkpoint(s.circle.Checkpoints-1) || slices.ContainsFunc(base.Object.Parents, func(id objects.ID) bool { return !covered.Has(id) }) {
			return errors.New("it does not cover what the checkpoint follows")
		}
		if err := s.MayCheckpoint(base.Object.Header); err != nil {
			return err
		}
	} else if m := s.Member(base.Object.Author); m == nil || m.Key().Keys.Sign != base.Object.Key {
		return errors.New("the fork is not signed by one of its members")
	}
	proven := func(id objects.ID) *objects.Object {
		if o := evidence(id); o != nil && o.Circle == s.tally.ID && covered.Has(id) {
			return o
		}
		return nil
	}
	for m := range s.Members() {
		if err := errors.Join(s.attestVotes(m, proven), s.attestKeys(m, proven)); err != nil {
			return err
		}
	}
	return s.attestGroups(proven)
}

func (s *State) attestVotes(m *Member, proven Evidence) error {
	for _, v := range m.Votes {
		if v.Object.IsZero() && s.circle.Forked {
			continue
		}
		o := proven(v.Object)
		if b, ok := bodyOf[*objects.Vote](o); !ok || b.Target != v.Target || o.Author != m.ID || !m.Holds(o.Key) {
			return fmt.Errorf("it adds a vote for %s that %s did not sign", s.Name(v.Target), m.Name)
		}
	}
	return nil
}

func (s *State) attestKeys(m *Member, proven Evidence) error {
	for i, k := range m.Keys[1:] {
		if k.Proof == nil && s.circle.Forked && m.Keys[i].Proof == nil {
			continue
		}
		var o *objects.Object
		if k.Proof != nil {
			o = proven(k.Proof[0])
		}
		given := objects.NewKeys{Keys: k.Keys, Origin: k.Origin, Expires: k.Expires}
		if b, ok := bodyOf[*objects.Rotate](o); ok && !k.Recovered && b.Keys == given && o.Author == m.ID && o.Key == m.Keys[i].Keys.Sign {
			continue
		}
		if b, ok := bodyOf[*objects.Recover](o); !ok || !k.Recovered || b.Keys != given || b.Target != m.ID {
			return fmt.Errorf("it gives %s a key that nobody signed over", m.Name)
		}
	}
	return nil
}

func bodyOf[B objects.Body](o *objects.Object) (body B, ok bool) {
	if o != nil {
		body, ok = o.Body.(B)
	}
	return body, ok
}
