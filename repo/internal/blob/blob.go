// Package blob encrypts the label and content of one version of a memory.
//
// A blob is, in order:
//
//	"trustctl-content/1\n"
//	the name of a key: a labelled hash of it                      32 bytes
//	a nonce, and a content key of its own under that key          72 bytes
//	the length of the next part, big-endian                        4 bytes
//	the label under the content key
//	the content under the content key
//	a SHA-256 hash of all the above, for those who have no key    32 bytes
//
// The cipher is XChaCha20-Poly1305. A blob's length does not depend on its key.
package blob

import (
	"bytes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"golang.org/x/crypto/chacha20poly1305"

	"trustctl/objects"
	"trustctl/repo/internal/keyring"
)

const (
	magic      = "trustctl-content/1\n"
	nameEnd    = len(magic) + len(objects.ID{})
	nonceEnd   = nameEnd + chacha20poly1305.NonceSizeX
	wrappedEnd = nonceEnd + len(keyring.Secret{}) + chacha20poly1305.Overhead
	headSize   = wrappedEnd + 4

	// Overhead is how much longer a blob is than its label and content.
	Overhead = headSize + 2*chacha20poly1305.Overhead + sha256.Size
)

// Errors in opening a blob.
var (
	ErrDamaged = errors.New("it is damaged")
	ErrNoKey   = errors.New("its key is not here")
)

// Name returns the hash by which blobs and objects refer to a key.
func Name(key keyring.Secret) objects.ID { return objects.Hash("content key", key[:]) }

// Keys holds keys by name.
type Keys map[objects.ID]keyring.Secret

// Add keeps some keys.
func (k Keys) Add(keys ...keyring.Secret) Keys {
	for _, key := range keys {
		k[Name(key)] = key
	}
	return k
}

func aead(key keyring.Secret) cipher.AEAD {
	derived := objects.Hash("content cipher", key[:])
	c, _ := chacha20poly1305.NewX(derived[:]) // the length is right
	return c
}

// nonce can be fixed, since a content key seals one label and one content.
func nonce(part byte) []byte { return append(make([]byte, chacha20poly1305.NonceSizeX-1), part) }

// Seal makes a blob, with a new content key.
func Seal(key keyring.Secret, label, content []byte) []byte { return SealIn(nil, key, label, content) }

// SealIn is Seal that writes over room, if that is large enough. Room must not hold the label or the content.
func SealIn(room []byte, key keyring.Secret, label, content []byte) []byte {
	own, name := keyring.NewSecret(), Name(key)
	out := append(append(slices.Grow(room[:0], Overhead+len(label)+len(content)), magic...), name[:]...)[:nonceEnd]
	_, _ = rand.Read(out[nameEnd:]) // it never fails
	out = aead(key).Seal(out, out[nameEnd:], own[:], nil)
	out = binary.BigEndian.AppendUint32(out, uint32(len(label)+chacha20poly1305.Overhead)) //nolint:gosec // labels are short
	out = aead(own).Seal(aead(own).Seal(out, nonce(0), label, nil), nonce(1), content, nil)
	sum := sha256.Sum256(out)
	return append(out, sum[:]...)
}

// Sound reports whether data is a blob as it was written. It needs no key.
func Sound(data []byte) bool {
	n := len(data) - sha256.Size
	return len(data) >= Overhead && bytes.HasPrefix(data, []byte(magic)) && sha256.Sum256(data[:n]) == [sha256.Size]byte(data[n:])
}

// KeyName reads the name of a blob's key, or zero if it has none.
func KeyName(r io.Reader) objects.ID {
	var head [nameEnd]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return objects.ID{}
	}
	return objects.ID(head[len(magic):])
}

// Label reads a blob only as far as its label, and returns that.
func (k Keys) Label(r io.Reader) ([]byte, error) {
	label, _, err := k.label(r)
	return label, err
}

func (k Keys) label(r io.Reader) ([]byte, cipher.AEAD, error) {
	var head [headSize]byte
	if _, err := io.ReadFull(r, head[:]); err != nil || string(head[:len(magic)]) != magic {
		return nil, nil, ErrDamaged
	}
	key, ok := k[objects.ID(head[len(magic):nameEnd])]
	if !ok {
		return nil, nil, ErrNoKey
	}
	own, err := aead(key).Open(nil, head[nameEnd:nonceEnd], head[nonceEnd:wrappedEnd], nil)
	size := binary.BigEndian.Uint32(head[wrappedEnd:])
	if err != nil || size > 4*objects.MaxLabel {
		return nil, nil, ErrDamaged
	}
	c, label := aead(keyring.Secret(own)), make([]byte, size)
	if _, err = io.ReadFull(r, label); err == nil {
		label, err = c.Open(label[:0], nonce(0), label, nil)
	}
	if err != nil {
		return nil, nil, ErrDamaged
	}
	return label, c, nil
}

// Open decrypts a blob in place, so that a large one is in memory once.
func (k Keys) Open(data []byte) (label, content []byte, err error) {
	r := bytes.NewReader(data)
	label, c, err := k.label(r)
	if err != nil {
		return nil, nil, err
	}
	if r.Len() < sha256.Size {
		return nil, nil, ErrDamaged
	}
	sealed := data[len(data)-r.Len() : len(data)-sha256.Size]
	if content, err = c.Open(sealed[:0], nonce(1), sealed, nil); err != nil {
		return nil, nil, ErrDamaged
	}
	return label, content, nil
}

// Scope says whose keys a blob holds. It is sealed with them, since anybody can
// copy the blob into an object about another group.
type Scope struct {
	_             struct{} `cbor:",toarray"`
	Circle, Group objects.ID
}

// SealKeys makes a blob that holds keys.
func SealKeys(key keyring.Secret, scope Scope, keys []keyring.Secret) []byte {
	return Seal(key, objects.Encode(scope), objects.Encode(keys))
}

// OpenKeys returns what SealKeys was given, or nothing if it cannot. It leaves data as it is.
func (k Keys) OpenKeys(data []byte) (scope Scope, keys []keyring.Secret) {
	label, content, err := k.Open(bytes.Clone(data))
	if err != nil || objects.Decode(label, &scope) != nil || objects.Decode(content, &keys) != nil {
		return Scope{}, nil
	}
	return scope, keys
}
