// Package pack reads and writes bundles and invitations. docs/bundles.md
// specifies them. Both are a pack in an envelope. A pack is a zstd stream of
// records, each a type byte, a length as a varint, and that many bytes:
//
//	header
//	base, then its snapshot's state and covered ids   (if the reader may lack them)
//	objects
//	content     each a version's id, and its blob
//	signature   by the sender, over a hash of the envelope's preamble and all records before
package pack

import (
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
)

type recordType byte

const (
	headerRecord recordType = 1 + iota
	baseRecord
	stateRecord
	coveredRecord
	objectRecord
	signatureRecord
	contentRecord
)

// Limits on what a pack may hold.
const (
	MaxObjects = 16_000_000
	// MaxRecord bounds a snapshot, and with it every record.
	MaxRecord = 1 << 30
	// MaxReaders bounds the wrapped keys in a bundle.
	MaxReaders = 1 << 21
	// A pack may unpack to Slack, plus MaxRatio times the bytes read so far.
	// Signatures and ids do not compress, so real ones stay below 4.
	MaxRatio = 20
	Slack    = 4 << 20

	window = 4 << 20
)

// Header says who made a pack, and what they had.
type Header struct {
	Circle objects.ID         `cbor:"1,keyasint"`
	Sender objects.MemberID   `cbor:"2,keyasint"`
	Key    objects.SigningKey `cbor:"3,keyasint"`
	Heads  []objects.ID       `cbor:"4,keyasint"`
	// Checkpoint is the last that the sender follows, if any.
	Checkpoint objects.ID `cbor:"5,keyasint,omitzero"`
	// Epochs are recent circle keys.
	Epochs []keyring.Secret `cbor:"6,keyasint,omitempty"`
	// Gate is the inviters' key, wrapped for inviters.
	Gate []byte `cbor:"7,keyasint,omitempty"`
	// For is the member whom a partial bundle, or an invitation, is meant for.
	For objects.MemberID `cbor:"8,keyasint,omitzero"`
	// Invited stands for the keys that an invitation hands over.
	Invited keyring.Secret `cbor:"9,keyasint,omitzero"`
	Objects int            `cbor:"10,keyasint"`
	// Wants are the versions whose content the sender asks for.
	Wants []objects.ID `cbor:"11,keyasint,omitempty"`
	// Transport is the key under which the content of open groups is in this pack.
	Transport keyring.Secret `cbor:"12,keyasint,omitzero"`
}

// Outgoing is a pack to write.
type Outgoing struct {
	Header
	Base    *policy.Base
	Records [][]byte // the objects
	Blobs   Blobs    // may be nil
	Signer  *objects.Signer
}

// Incoming is a pack that has been read to its end, with every signature checked,
// unless File.Hurry was set: then Settle must be called before Valid is believed.
type Incoming struct {
	Header
	Base *policy.Base
	// Valid are the objects. Invalid counts those that are malformed, badly signed or another circle's.
	Valid   []*objects.Object
	Invalid int
	Blobs   *Spool // may be nil

	check *checker // set until Settle
}

// Progress is told how many objects are done. It may be nil.
type Progress func(done, total int)

func (p Progress) report(done, total int) {
	if p != nil && done%1024 == 0 {
		p(done, total)
	}
}
