package policy

import (
	"iter"
	"slices"

	"trustctl/objects"
)

// Status says whether a stored object counts.
type Status uint8

// The statuses.
const (
	Live     Status = iota
	Deferred        // its parents are missing, or its date is still to come
	Rejected        // its author had no right to it, or it did not fit
	Void            // a restriction had not seen it, or it rests on what is void
)

func (s Status) String() string { return [...]string{"live", "deferred", "rejected", "void"}[s] }

// Verdict says why an object does not count.
type Verdict struct {
	_      struct{} `cbor:",toarray"`
	Status Status
	Reason string
	Author objects.MemberID
	Kind   objects.Kind
}

var excludedSchema = schema[objects.ID, Verdict]{prefix: 'X', key: byID}

// Verdict returns the status of an object that has been applied since the last snapshot.
func (s *State) Verdict(id objects.ID) Verdict {
	if v := s.excluded.get(id); v != nil {
		return *v
	}
	return Verdict{Status: Live}
}

// Excluded yields the objects since the last snapshot that are rejected or void.
func (s *State) Excluded() iter.Seq2[objects.ID, *Verdict] { return s.excluded.all }

// record notes what became of an object; v is nil if it is live.
func (s *State) record(n *node, v *Verdict) {
	if s.graph == nil {
		return
	}
	s.tally.Open++
	if v != nil || !ruleOf(n.Body).lasting || s.circle.Policy.Tier == objects.Ephemeral {
		s.forgettable(n.Time)
	}
	if v == nil {
		s.enterAct(n)
	} else {
		v.Author, v.Kind = n.Author, n.Body.Kind()
		s.excluded.put(n.ID, v)
		s.outlast(n)
	}
	s.run.applied(n.Object, n.at, v)
}

func (s *State) forgettable(t objects.Time) {
	s.tally.Forgettable++
	s.remember(t)
}

func (s *State) remember(t objects.Time) {
	if s.tally.Oldest == 0 || t < s.tally.Oldest {
		s.tally.Oldest = t
	}
}

// advanced returns the heads that there are once nodes, which are in order, have been added.
func advanced(heads []objects.ID, nodes []*node) []objects.ID {
	if n := nodes[0]; len(nodes) == 1 && slices.Equal(heads, n.Parents) {
		return []objects.ID{n.ID}
	}
	built := map[objects.ID]bool{}
	heads = slices.Clone(heads)
	for _, n := range nodes {
		for _, p := range n.Parents {
			built[p] = true
		}
		heads = append(heads, n.ID)
	}
	heads = slices.DeleteFunc(heads, func(id objects.ID) bool { return built[id] })
	slices.SortFunc(heads, objects.ID.Compare)
	return heads
}
