package policy

import (
	"iter"

	"trustctl/objects"
)

// LedgerWindow is how far back an ephemeral ledger reaches.
const LedgerWindow = 30 * objects.Day

// Event says what sort of entry an Entry is.
type Event uint8

// The events.
const (
	Acted  Event = iota // an ephemeral ledger holds these
	Joined              // a membership ledger holds this and the next
	Left
)

// Entry is a line of a ledger that outlives the objects behind it. A full ledger
// needs none: it is the objects.
type Entry struct {
	Event  Event            `cbor:"1,keyasint,omitzero"`
	Time   objects.Time     `cbor:"2,keyasint"`
	Name   string           `cbor:"3,keyasint,omitzero"` // who joined or left
	Object objects.ID       `cbor:"4,keyasint,omitzero"`
	Author objects.MemberID `cbor:"5,keyasint,omitzero"`
	Kind   objects.Kind     `cbor:"6,keyasint,omitzero"`
	Body   []byte           `cbor:"7,keyasint,omitempty"`
}

var ledgerSchema = schema[uint32, Entry]{prefix: 'E', key: byNumber, keep: func(s *State, e Entry) *Entry {
	if e.Event == Acted && s.expired(e.Time) {
		return nil
	}
	return &e
}}

// Ledger yields the entries in order.
func (s *State) Ledger() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) { s.ledger.all(func(_ uint32, e *Entry) bool { return yield(e) }) }
}

func (s *State) expired(t objects.Time) bool { return t < s.circle.Clock-LedgerWindow }

func (s *State) enter(e *Entry) {
	if s.graph != nil {
		s.circle.Entries++
		s.ledger.put(s.circle.Entries, e)
	}
}

func (s *State) enterMovement(event Event, name string) {
	if s.circle.Policy.Tier == objects.Membership {
		s.enter(&Entry{Event: event, Time: s.circle.Clock, Name: name})
	}
}

func (s *State) enterAct(n *node) {
	if s.circle.Policy.Tier == objects.Ephemeral {
		s.enter(&Entry{Time: n.at, Object: n.ID, Author: n.Author, Kind: n.Body.Kind(), Body: objects.EncodeBody(n.Body)})
	}
}

// HasToForget reports whether, at the time now, a snapshot would erase something
// that the circle's tier says must go.
func (s *State) HasToForget(now objects.Time) bool {
	switch s.circle.Policy.Tier {
	case objects.Full:
		return false
	case objects.Ephemeral:
		return s.tally.Oldest != 0 && s.tally.Oldest < now-LedgerWindow
	default:
		return s.tally.Forgettable > 0
	}
}
