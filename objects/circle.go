package objects

import "errors"

// Found starts a circle. Its author is the founder, under an id of their choosing.
type Found struct {
	_       struct{} `cbor:",toarray"`
	Name    string
	Founder string
	Keys    Keys
	Policy  Policy
	// Fork is set when the circle starts from another's state.
	Fork *Fork
}

// Kind implements Body.
func (*Found) Kind() Kind { return KindFound }

func (b *Found) check() error {
	return errors.Join(CheckName(b.Name), CheckName(b.Founder), b.Policy.Check())

}

// Fork says where a forked circle came from.
type Fork struct {
	_        struct{} `cbor:",toarray"`
	From     ID
	At       Time
	Snapshot ID // the hash of the state that the new circle starts with
}

// Merge joins heads when there are more than one object can have as parents.
type Merge struct {
	_ struct{} `cbor:",toarray"`
}

// Kind implements Body.
func (*Merge) Kind() Kind   { return KindMerge }
func (*Merge) check() error { return nil }

// Checkpoint makes what it descends from final.
type Checkpoint struct {
	_        struct{} `cbor:",toarray"`
	Previous ID       // zero in the first
	Snapshot ID       // the hash of the state; zero in a circle that erases nothing
}

// Kind implements Body.
func (*Checkpoint) Kind() Kind   { return KindCheckpoint }
func (*Checkpoint) check() error { return nil }

// Epoch announces a new circle key. The key itself travels in bundles.
type Epoch struct {
	_   struct{} `cbor:",toarray"`
	Key ID       // a hash of the key
	// Exposure is the author's record of who has lost the right to read. The key
	// is fit for use only while that record is unchanged.
	Exposure ID
}

// Kind implements Body.
func (*Epoch) Kind() Kind   { return KindEpoch }
func (*Epoch) check() error { return nil }

// Gate announces a new key for the inviters of an anonymous circle to share.
type Gate struct {
	_   struct{} `cbor:",toarray"`
	Key SigningKey
	// Exposure is the author's record of who has lost the right to invite.
	Exposure ID
}

// Kind implements Body.
func (*Gate) Kind() Kind   { return KindGate }
func (*Gate) check() error { return nil }
