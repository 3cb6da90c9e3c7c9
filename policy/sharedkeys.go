package policy

import (
	"slices"

	"trustctl/objects"
)

// How many of the latest shared keys the state remembers.
const (
	maxEpochs = 32
	maxGates  = 64
)

// Epoch is one generation of the circle key.
type Epoch struct {
	_        struct{} `cbor:",toarray"`
	Number   uint32
	Key      objects.ID // a hash of the key
	Exposure objects.ID
	Time     objects.Time
}

// Gate is one generation of the key that the inviters of an anonymous circle share.
type Gate struct {
	Key      objects.SigningKey `cbor:"1,keyasint"`
	Exposure objects.ID         `cbor:"2,keyasint,omitzero"`
	Grant    objects.ID         `cbor:"3,keyasint,omitzero"`
}

// Epoch returns the epoch under which bundles may be encrypted. There is none
// when the last may be in the hands of somebody who was removed or halted.
func (s *State) Epoch() (Epoch, bool) {
	if n := len(s.circle.Epochs); n > 0 && s.circle.Epochs[n-1].Exposure == s.circle.Readers {
		return s.circle.Epochs[n-1], true
	}
	return Epoch{}, false
}

// Gates returns the inviters' keys that only inviters have been given, the latest first.
func (s *State) Gates() (keys []objects.SigningKey) {
	for _, g := range slices.Backward(s.circle.Gates) {
		if g.Exposure == s.circle.Inviters {
			keys = append(keys, g.Key)
		}
	}
	return keys
}

// exposeReaders makes every circle key so far unfit. A hash of the causes, unlike
// a count, also differs between two replicas that each know of a different one.
func (s *State) exposeReaders(cause objects.ID) {
	s.circle.Readers = objects.Hash("exposure", s.circle.Readers[:], cause[:])
}

func (s *State) exposeInviters(cause objects.ID) {
	s.circle.Inviters = objects.Hash("exposure", s.circle.Inviters[:], cause[:])
}

func (s *State) expose(cause objects.ID) {
	s.exposeReaders(cause)
	s.exposeInviters(cause)
}

func judgeEpoch(c *claim, b *objects.Epoch) *Denial {
	action := Attend
	if _, fit := c.past.Epoch(); fit {
		action = Oversee
	}
	if denial := c.may(action); denial != nil {
		return denial
	}
	if b.Exposure != c.past.circle.Readers {
		return unfit("the key was made without knowing of a removal")
	}
	c.fare = reserved
	c.effect = func(s *State, _ []objects.ID) *Denial {
		e := Epoch{Number: 1, Key: b.Key, Exposure: b.Exposure, Time: s.circle.Clock}
		if n := len(s.circle.Epochs); n > 0 {
			e.Number += s.circle.Epochs[n-1].Number
		}
		s.circle.Epochs = latest(with(s.circle.Epochs, e), maxEpochs)
		return nil
	}
	return nil
}

func judgeGate(c *claim, b *objects.Gate) *Denial {
	if denial := c.may(Invite); denial != nil {
		return denial
	}
	if !c.past.anonymous() {
		return unfit("inviters share a key only in an anonymous circle")
	}
	// An inviter can work out the exposure that their own removal will cause, as soon as it is proposed.
	seen := b.Exposure == c.past.circle.Inviters
	c.effect = func(s *State, _ []objects.ID) *Denial {
		if slices.ContainsFunc(s.circle.Gates, func(g Gate) bool { return g.Key == b.Key }) {
			return unfit("that key has been used before")
		}
		g := Gate{Key: b.Key, Exposure: b.Exposure, Grant: c.act}
		if !seen || !s.anonymous() {
			g.Exposure = c.act // never fit, as is one that raced the move to another tier
		}
		s.circle.Gates = latest(with(s.circle.Gates, g), maxGates)
		return nil
	}
	return nil
}

func latest[T any](list []T, n int) []T { return list[max(0, len(list)-n):] }
