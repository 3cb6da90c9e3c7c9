package objects

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"time"
)

// ID is the content address of an object, or another labelled hash.
type ID [32]byte

// MemberID names a member for life, whatever keys they hold.
type MemberID [16]byte

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// ParseID reads what String wrote.
func ParseID(s string) (id ID, ok bool) {
	data, err := hex.DecodeString(s)
	if err != nil || len(data) != len(id) {
		return id, false
	}
	return ID(data), true
}

// Short returns the prefix by which people refer to an id.
func (id ID) Short() string { return hex.EncodeToString(id[:6]) }

// IsZero reports whether id is unset.
func (id ID) IsZero() bool { return id == ID{} }

// Compare orders ids by their bytes.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

func (id MemberID) String() string { return hex.EncodeToString(id[:]) }

// Short returns the prefix by which people refer to a member.
func (id MemberID) Short() string { return hex.EncodeToString(id[:4]) }

// IsZero reports whether id is unset.
func (id MemberID) IsZero() bool { return id == MemberID{} }

// Compare orders member ids by their bytes.
func (id MemberID) Compare(other MemberID) int { return bytes.Compare(id[:], other[:]) }

// Hash returns the SHA-256 hash of a purpose label and the parts. The label
// keeps a hash made for one purpose from passing for another. All parts but the
// last must have a fixed length.
func Hash(purpose string, parts ...[]byte) ID {
	var buf [512]byte
	msg := labelled(buf[:0], purpose)
	for _, p := range parts {
		msg = append(msg, p...)
	}
	return sha256.Sum256(msg)
}

func labelled(dst []byte, purpose string) []byte {
	return append(append(append(dst, "trustctl "...), purpose...), " v1\x00"...)
}

// Time is a count of seconds since 1970, in UTC.
type Time int64

// Day is 24 hours, as a difference of two Times.
const Day Time = 24 * 60 * 60

// TimeOf drops the fraction of a second from t.
func TimeOf(t time.Time) Time { return Time(t.Unix()) }

// UTC converts t to the standard library's type.
func (t Time) UTC() time.Time { return time.Unix(int64(t), 0).UTC() }

// StartOfDay rounds t down to midnight.
func (t Time) StartOfDay() Time { return t - t%Day }

func (t Time) String() string { return t.UTC().Format(time.RFC3339) }
