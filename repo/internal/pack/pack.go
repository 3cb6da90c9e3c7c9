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
	"crypto/ed25519"
	"fmt"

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
	// MaxRecord bounds the longest records: a snapshot's state, and the ids that it covers.
	MaxRecord = 1 << 30
	// MaxHeader has room for a key that is wrapped for every reader.
	MaxHeader = 128 << 20
	// MaxReaders bounds the wrapped keys in a bundle.
	MaxReaders = 1 << 21
	// A pack may unpack to Slack, plus MaxRatio times the bytes read so far.
	// Signatures and ids do not compress, so real ones stay below 4, and
	// the writer pads any that would not.
	MaxRatio = 5
	Slack    = 4 << 20

	window = 4 << 20
	// piece is how much is unpacked between two looks at the ratio.
	piece = 1 << 20
)

// check refuses a record by its type and length, before any of it is read.
func (t recordType) check(size uint64) error {
	var (
		what  string
		limit uint64
	)
	switch t {
	case headerRecord:
		what, limit = "a header", MaxHeader
	case baseRecord, objectRecord:
		if what, limit = "an object", objects.MaxSize; size <= ed25519.SignatureSize {
			return errOutOfPlace // millions of these would fit in a small file
		}
	case stateRecord, coveredRecord:
		what, limit = "a snapshot", MaxRecord
	case contentRecord:
		what, limit = "content", uint64(len(objects.ID{}))+objects.MaxBlob
	case signatureRecord:
		what, limit = "a signature", ed25519.SignatureSize
	default:
		return errOutOfPlace
	}
	if size > limit {
		return fmt.Errorf("%w: it holds %s of more than %d bytes", ErrLimit, what, limit)
	}
	return nil
}

func checkCount(count int) error {
	if count < 0 || count > MaxObjects {
		return fmt.Errorf("%w: it holds more than %d objects", ErrLimit, MaxObjects)
	}
	return nil
}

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
