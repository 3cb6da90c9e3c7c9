package policy

import (
	"crypto/sha256"
	"encoding/binary"

	"trustctl/objects"
	"trustctl/trust"
)

// RowVersion changes whenever rows that Flush wrote before can no longer be opened.
const RowVersion = 2<<8 | trust.PageVersion

const (
	headerKey  = 'H'
	pagePrefix = 'T'
)

// Circle is the part of the state that belongs to no one member.
type Circle struct {
	Name   string           `cbor:"1,keyasint"`
	Policy objects.Policy   `cbor:"2,keyasint"`
	Keeper objects.MemberID `cbor:"3,keyasint,omitzero"` // zero when the keeper has gone
	// Appointment is the act that named the keeper, and its approvals.
	Appointment []objects.ID     `cbor:"4,keyasint,omitempty"`
	Founder     objects.MemberID `cbor:"5,keyasint,omitzero"` // zero where no invite tree is kept
	Forked      bool             `cbor:"6,keyasint,omitzero"`
	// Clock is the effective time of the last object.
	Clock       objects.Time `cbor:"7,keyasint"`
	Checkpoints uint32       `cbor:"8,keyasint,omitzero"`
	Admissions  uint32       `cbor:"9,keyasint,omitzero"`
	Entries     uint32       `cbor:"10,keyasint,omitzero"`
	// Readers and Inviters are hashes of every event after which the circle key,
	// or the inviters' key, may be in the wrong hands.
	Readers  objects.ID `cbor:"11,keyasint,omitzero"`
	Inviters objects.ID `cbor:"12,keyasint,omitzero"`
	Epochs   []Epoch    `cbor:"13,keyasint,omitempty"`
	Gates    []Gate     `cbor:"14,keyasint,omitempty"`
	// From and ForkedAt say which circle a fork left, and as of when. They outlive
	// the founding object, which would mark whoever forked.
	From     objects.ID   `cbor:"15,keyasint,omitzero"`
	ForkedAt objects.Time `cbor:"16,keyasint,omitzero"`
	// Postage pays for the admissions that name no inviter.
	Postage Account `cbor:"17,keyasint,omitzero"`
}

// Tally is what follows from the rest of the state and from the objects behind
// it. No snapshot holds it.
type Tally struct {
	_       struct{} `cbor:",toarray"`
	ID      objects.ID
	Members int
	Waiting int // admissions that wait for confirmation
	Owners  []objects.MemberID
	Admins  []objects.MemberID
	Heads   []objects.ID
	// Checkpoint is the last checkpoint, or the founding object before the first.
	Checkpoint objects.ID
	// FinalKeeper is its signer, whom only the next checkpoint replaces for good.
	FinalKeeper objects.MemberID
	// Sealed is how many checkpoints there were up to the last with a snapshot.
	Sealed uint32
	// Open counts the objects since the last checkpoint, and Forgettable those
	// since the last snapshot that another would erase.
	Open, Forgettable int
	// Oldest is the time of the oldest thing that a snapshot could erase, or 0.
	Oldest objects.Time
}

type header struct {
	_ struct{} `cbor:",toarray"`
	C Circle
	T Tally
}

// State is a circle at one point in its history. It is not safe for concurrent
// use, and nothing that its methods return may be changed.
type State struct {
	circle Circle
	tally  Tally

	members   table[objects.MemberID, Member]
	names     table[string, []objects.MemberID]
	labels    table[uint32, Label]
	gone      table[objects.MemberID, departure]
	proposals table[objects.ID, Proposal]
	ledger    table[uint32, Entry]
	chain     table[uint32, objects.ID]
	excluded  table[objects.ID, Verdict]
	groups    table[objects.ID, Group]
	parcels   table[objects.ID, Parcel]
	versions  table[objects.ID, Version]
	graves    table[objects.ID, Grave]

	// graph is nil in an overlay, which answers questions of authority only, and
	// so knows nothing of votes, standing or postage.
	graph *trust.Graph
	// last is the object before the next, while its step may still go on.
	last objects.ID
	// run is the replay or merge in progress, if any.
	run *run
	// scratch saves most claims an allocation.
	scratch []hold
}

func newState() *State {
	s := new(State)
	s.members.schema, s.names.schema, s.labels.schema, s.gone.schema = &memberSchema, &nameSchema, &labelSchema, &goneSchema
	s.proposals.schema, s.ledger.schema = &proposalSchema, &ledgerSchema
	s.chain.schema, s.excluded.schema = &chainSchema, &excludedSchema
	s.groups.schema, s.parcels.schema, s.versions.schema, s.graves.schema = &groupSchema, &parcelSchema, &versionSchema, &graveSchema
	return s
}

func (s *State) tables() []anyTable {
	return []anyTable{
		&s.members, &s.names, &s.labels, &s.gone, &s.proposals, &s.ledger, &s.chain, &s.excluded,
		&s.groups, &s.parcels, &s.versions, &s.graves,
	}
}

// overlay returns a state that starts as s and leaves s as it is.
func (s *State) overlay() *State {
	o := newState()
	o.circle, o.tally = s.circle, s.tally
	under := s.tables()
	for i, t := range o.tables() {
		t.cover(under[i])
	}
	return o
}

// Open resumes the state that Flush wrote to source. It reads rows as they are needed.
func Open(source Source) *State {
	var h header
	if objects.DecodeChecked(source.Get([]byte{headerKey}), &h) != nil {
		panic(ErrBadRow)
	}
	s := newState()
	s.circle, s.tally = h.C, h.T
	for _, t := range s.tables() {
		t.open(source)
	}
	s.graph = trust.Open(func(page uint32) []byte { return source.Get(pageKey(page)) })
	return s
}

// Flush ends the step in progress, and hands put each row that has changed since
// the last time; a nil value deletes. Every key begins with an upper-case letter.
func (s *State) Flush(put func(key, value []byte)) {
	s.EndStep()
	put([]byte{headerKey}, objects.Encode(header{C: s.circle, T: s.tally}))
	for _, t := range s.tables() {
		t.flush(put)
	}
	s.graph.Flush(func(page uint32, data []byte) { put(pageKey(page), data) })
}

func pageKey(page uint32) []byte { return binary.BigEndian.AppendUint32([]byte{pagePrefix}, page) }

// Circle returns the circle's name, rules and shared keys.
func (s *State) Circle() Circle { return s.circle }

// Tally returns the circle's counts, officers and heads.
func (s *State) Tally() Tally { return s.tally }

// Graph returns the votes and standing. Callers only ask it questions.
func (s *State) Graph() *trust.Graph { return s.graph }

// Digest returns a hash of what all replicas must agree on at the time now. It
// leaves out checkpoints and shared keys, which come and go as bundles are made.
func (s *State) Digest(now objects.Time) objects.ID {
	sum := sha256.New()
	add := func(data []byte) { sum.Write(data) }
	add(objects.Encode(Circle{Name: s.circle.Name, Policy: s.circle.Policy, Keeper: s.circle.Keeper}))
	for _, t := range s.tables() {
		t.digests(s, now, add)
	}
	return objects.Hash("digest", s.tally.ID[:], sum.Sum(nil))
}

// RulesOf returns the parameters of standing in p.
func RulesOf(p objects.Policy) trust.Rules {
	return trust.Rules{
		Required: p.Required, Cap: p.Cap, Quota: p.Quota, Threshold: p.Threshold,
		Grace: int64(p.Grace), BootstrapHops: p.BootstrapHops,
	}
}

// Default returns the policy of a circle with these parameters of standing whose
// founder chose nothing else.
func Default(r trust.Rules) objects.Policy {
	return objects.Policy{
		Required: r.Required, Cap: r.Cap, Quota: r.Quota, Threshold: r.Threshold,
		Grace: objects.Time(r.Grace), BootstrapHops: r.BootstrapHops,
		Tier: objects.Anonymous, Invites: 10, Postage: 256 << 20,
	}
}

// Stamp returns the time that an object made at now carries in this tier.
func Stamp(tier objects.Tier, now objects.Time) objects.Time {
	if tier == objects.Anonymous {
		return now.StartOfDay()
	}
	return now
}

func (s *State) anonymous() bool { return s.circle.Policy.Tier == objects.Anonymous }
