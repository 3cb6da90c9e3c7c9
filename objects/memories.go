package objects

import (
	"errors"
	"fmt"
	"slices"
)

// Limits on a memory.
const (
	MaxContent = 16 << 20 // bytes of content
	MaxLabel   = 16 << 10 // bytes of title, media type and headers together
	// MaxBlob is the longest that the two can be once encrypted.
	MaxBlob = MaxContent + MaxLabel + 1<<10
)

// MemoryVersion is one version of a memory in a group. Its title and content
// travel apart from it, encrypted.
type MemoryVersion struct {
	_     struct{} `cbor:",toarray"`
	Group ID
	// Memory is the id of the memory's first version, and zero in that version.
	Memory ID
	// Parents are the versions that this one follows. In a first version it is
	// the original of which this is a copy.
	Parents []ID
	Epoch   uint32 // of the group, as the author saw it
	Key     ID     // names the key that the content was first put under; zero in an open group
	// Commitment is a salted hash of the title and content. The salt is
	// encrypted with them, so only readers can test a guess.
	Commitment ID
	Size       int64 // once encrypted, under whichever key
}

// Kind implements Body.
func (*MemoryVersion) Kind() Kind { return KindMemoryVersion }

// Weight is what the version makes every replica store besides the object.
func (b *MemoryVersion) Weight() int64 { return b.Size }

func (b *MemoryVersion) check() error {
	switch {
	case b.Size <= 0 || b.Size > MaxBlob:
		return fmt.Errorf("a memory cannot be longer than %d MiB", MaxContent>>20)
	case len(b.Parents) == 0 || len(b.Parents) > MaxParents || b.Memory.IsZero() && len(b.Parents) > 1:
		return fmt.Errorf("a first version has one parent, and a later one from 1 to %d", MaxParents)
	case len(slices.Compact(slices.SortedFunc(slices.Values(b.Parents), ID.Compare))) != len(b.Parents):
		return errors.New("a version's parents must be distinct")
	}
	return nil
}

// Tombstone deletes a memory, with all its versions.
type Tombstone struct {
	_             struct{} `cbor:",toarray"`
	Group, Memory ID
	// AsAdmin says that the author acts as an admin of the group, and not as the memory's owner.
	AsAdmin bool
}

// Kind implements Body.
func (*Tombstone) Kind() Kind   { return KindTombstone }
func (*Tombstone) check() error { return nil }
