package policy

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sort"

	"trustctl/objects"
	"trustctl/trust"
)

// Snapshot is a whole state in one value, with the ids of the objects behind it.
type Snapshot struct {
	State   []byte
	Covered Covered
}

// Hash returns what a checkpoint carries of its snapshot.
func (s Snapshot) Hash() objects.ID {
	covered := objects.Hash("covered", s.Covered)
	return objects.Hash("snapshot", covered[:], s.State)
}

// Covered is a set of ids: their bytes, in ascending order.
type Covered []byte

const idSize = len(objects.ID{})

// Cover returns the set of ids and of all in before.
func Cover(before Covered, ids []objects.ID) Covered {
	slices.SortFunc(ids, objects.ID.Compare)
	all := make(Covered, 0, len(before)+len(ids)*idSize)
	for _, id := range slices.Compact(ids) {
		i, found := before.search(id)
		all, before = append(all, before[:i*idSize]...), before[i*idSize:]
		if !found {
			all = append(all, id[:]...)
		}
	}
	return append(all, before...)
}

func (c Covered) search(id objects.ID) (int, bool) {
	return sort.Find(len(c)/idSize, func(i int) int { return bytes.Compare(id[:], c[i*idSize:][:idSize]) })
}

func (c Covered) sorted() bool {
	for i := idSize; i+idSize <= len(c); i += idSize {
		if bytes.Compare(c[i-idSize:i], c[i:i+idSize]) > 0 {
			return false
		}
	}
	return true
}

// Has reports whether id is in the set.
func (c Covered) Has(id objects.ID) bool {
	_, found := c.search(id)
	return found
}

// All yields the ids in order.
func (c Covered) All() iter.Seq[objects.ID] {
	return func(yield func(objects.ID) bool) {
		for id := range slices.Chunk(c, idSize) {
			if len(id) < idSize || !yield(objects.ID(id)) {
				return
			}
		}
	}
}

// cover collects ids while history is replayed.
type cover struct {
	before Covered
	since  []objects.ID
}

func (c *cover) all() Covered {
	c.before, c.since = Cover(c.before, c.since), nil
	return c.before
}

const snapshotVersion = 1

type snapshotBody struct {
	_       struct{} `cbor:",toarray"`
	Version int
	Circle  Circle
	Rows    []snapshotRow
}

type snapshotRow struct {
	_          struct{} `cbor:",toarray"`
	Key, Value []byte
}

// Snapshot returns what remains of s past a checkpoint dated at. covered holds
// every object so far.
func (s *State) Snapshot(at objects.Time, covered Covered) Snapshot {
	s.EndStep()
	before := s.circle
	defer func() { s.circle = before }()
	// A keeper whose clock ran ahead, and who has erased the proof, sets it back so.
	if at > s.circle.Clock || at < s.circle.Clock-Leeway {
		s.circle.Clock = at
	}
	return Snapshot{State: s.encode(false), Covered: covered}
}

func (s *State) encode(fork bool) []byte {
	body := snapshotBody{Version: snapshotVersion, Circle: s.circle}
	body.Circle.Gates = slices.Clone(s.circle.Gates)
	for i := range body.Circle.Gates {
		body.Circle.Gates[i].Grant = objects.ID{}
	}
	body.Circle.Postage = s.circle.Postage.blurred(s)
	if s.anonymous() {
		body.Circle.Admissions = uint32(len(s.officers()))
		// The first epoch would date the founding, and with it point at the founder.
		body.Circle.Epochs = slices.Clone(s.circle.Epochs)
		for i := range body.Circle.Epochs {
			body.Circle.Epochs[i].Time = 0
		}
	}
	for _, t := range s.tables() {
		body.Rows = append(body.Rows, t.snapshot(s, fork)...)
	}
	return objects.Encode(&body)
}

// Retained returns the ids of the signed objects that outlive the erasure of
// history, so that no keeper can forge what they prove.
func (s *State) Retained() map[objects.ID]bool {
	ids := map[objects.ID]bool{}
	for _, id := range s.circle.Appointment {
		ids[id] = true
	}
	for _, t := range s.tables() {
		for _, id := range t.proofs() {
			ids[id] = true
		}
	}
	delete(ids, objects.ID{})
	return ids
}

// SnapshotHash returns the hash of the snapshot that a base object carries, or zero.
func SnapshotHash(o *objects.Object) objects.ID {
	if b, ok := o.Body.(*objects.Checkpoint); ok {
		return b.Snapshot
	}
	if b, ok := o.Body.(*objects.Found); ok && b.Fork != nil {
		return b.Fork.Snapshot
	}
	return objects.ID{}
}

// open returns the state at the base.
func (b Base) open(from provenance) (*State, error) {
	s := newState()
	s.tally = Tally{ID: b.Object.CircleID(), Heads: []objects.ID{b.Object.ID}, Checkpoint: b.Object.ID, FinalKeeper: b.Object.Author}
	found, founding := b.Object.Body.(*objects.Found)
	var err error
	switch {
	case !SnapshotHash(b.Object).IsZero():
		err = s.restore(b.Snapshot, from)
	case !founding:
		err = errors.New("it is neither a founding object nor a checkpoint with a snapshot")
	case found.Keys.Sign != b.Object.Key || b.Object.Author.IsZero():
		err = errors.New("it is not signed by its founder")
	default:
		if err = Check(found.Policy); err == nil {
			s.graph = trust.New(RulesOf(found.Policy))
			s.found(b.Object, found)
		}
	}
	if err != nil {
		return nil, b.unusable(err)
	}
	if founding {
		s.forgettable(b.Object.Time)
	} else {
		s.pass(b.Object)
		s.tally.Sealed = s.circle.Checkpoints
	}
	return s, nil
}

func (b Base) unusable(cause error) error {
	return objects.ClassDamaged.Errorf("history cannot start from %s: %w", b.Object.ID.Short(), cause).
		WithHint("ask the keeper for a new bundle")
}

// provenance says whether a snapshot has been read here before.
type provenance bool

// One from outside must be spelt as Snapshot spells it, and then cannot take much more memory than its length.
const stored, foreign provenance = false, true

func decode[T any](from provenance, data []byte, v *T) error {
	if from == foreign {
		return objects.Decode(data, v)
	}
	return objects.DecodeChecked(data, v)
}

// restore fills an empty state from a snapshot, which may come from a hostile keeper.
func (s *State) restore(snapshot Snapshot, from provenance) error {
	var body snapshotBody
	if err := decode(from, snapshot.State, &body); err != nil {
		return fmt.Errorf("its snapshot is malformed: %w", err)
	}
	if body.Version != snapshotVersion {
		return errors.New("its snapshot is from a later build: upgrade trustctl")
	}
	s.circle = body.Circle
	if err := errors.Join(Check(s.circle.Policy), objects.CheckName(s.circle.Name)); err != nil {
		return err
	}
	tables := s.tables()
rows:
	for _, r := range body.Rows {
		for _, t := range tables {
			if ours, err := t.restore(r, from); err != nil {
				return fmt.Errorf("its snapshot is malformed: %w", err)
			} else if ours {
				continue rows
			}
		}
		return errors.New("its snapshot holds what this build does not know: upgrade trustctl")
	}
	if err := errors.Join(s.checkRoster(), s.checkGroups()); err != nil {
		return err
	}
	s.rebuild()
	return nil
}

// checkRoster makes sure of what the rules take for granted.
func (s *State) checkRoster() error {
	rooted := map[objects.MemberID]bool{{}: true}
	for id, m := range s.members.unordered {
		if m.ID != id || id.IsZero() || len(m.Keys) == 0 || m.Role > objects.Owner || m.Carried.State > trust.S3 ||
			objects.CheckName(m.Name) != nil || len(m.Votes) > 100 || m.Waiting && (m.Votes != nil || m.Role > objects.Member) {
			return fmt.Errorf("its snapshot misdescribes the member %s", id.Short())
		}
		for i, v := range m.Votes {
			if _, denial := s.present(v.Target); denial != nil || slices.ContainsFunc(m.Votes[:i], func(w Vote) bool { return w.Target == v.Target }) {
				return fmt.Errorf("its snapshot holds an impossible vote by %s", m.Name)
			}
		}
		var path []objects.MemberID
		for above := id; !rooted[above]; above = s.Member(above).Inviter {
			if path = append(path, above); s.Member(above) == nil || len(path) > len(s.members.rows) {
				return fmt.Errorf("its snapshot gives %s an impossible inviter", m.Name)
			}
		}
		for _, above := range path {
			rooted[above] = true
		}
	}
	for _, id := range []objects.MemberID{s.circle.Keeper, s.circle.Founder} {
		if !id.IsZero() && s.Member(id) == nil {
			return errors.New("its snapshot gives an office to somebody who is no member")
		}
	}
	return nil
}

// rebuild derives the indexes and the graph from the rows of a snapshot. The
// rows are not yet shared, so it changes them in place.
func (s *State) rebuild() {
	s.graph = trust.New(RulesOf(s.circle.Policy))
	members := slices.Collect(s.Members())
	var prior []carried
	for _, m := range members {
		if s.enrol(m); !m.Waiting {
			prior = append(prior, m.Carried)
		}
		m.Carried, m.Invitees = carried{}, 0
	}
	for _, m := range members {
		if !m.Inviter.IsZero() {
			s.Member(m.Inviter).Invitees++
		}
		if m.Waiting {
			continue
		}
		for _, v := range m.Votes {
			s.graph.Carry(m.Node, s.Member(v.Target).Node)
		}
		s.graph.SetSeed(m.Node, m.Seed)
		s.graph.SetSuspended(m.Node, m.Suspended)
	}
	s.graph.Restore(int64(s.circle.Clock), func(n trust.Node) (trust.State, int64) { return prior[n].State, prior[n].GraceUntil })
	for _, e := range s.ledger.unordered {
		if e.Event == Acted {
			s.remember(e.Time)
		}
	}
}
