// Package keyring holds private keys, and wraps secrets for other people's.
package keyring

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"slices"

	"github.com/oasisprotocol/curve25519-voi/primitives/x25519"
	"golang.org/x/crypto/chacha20poly1305"

	"trustctl/objects"
)

// Secret is 32 random bytes: a member's keys, a circle key, or the inviters' key.
type Secret [32]byte

// NewSecret returns a random secret.
func NewSecret() (s Secret) {
	_, _ = rand.Read(s[:]) // it never fails
	return s
}

// Signer returns the signing key that s stands for.
func (s Secret) Signer() *objects.Signer { return objects.NewSigner(objects.Hash("signing key", s[:])) }

func (s Secret) opener() *[32]byte { return new([32]byte(objects.Hash("sealing key", s[:]))) }

// Public returns the public keys that s stands for.
func (s Secret) Public() objects.Keys {
	return objects.Keys{Sign: s.Signer().Key(), Seal: sealingKey(s.opener())}
}

// Name returns the hash by which objects refer to a circle key.
func (s Secret) Name() objects.ID { return objects.Hash("circle key", s[:]) }

func sealingKey(private *[32]byte) (public objects.SealingKey) {
	x25519.ScalarBaseMult((*[32]byte)(&public), private)
	return public
}

// boxSize is the length of one wrapped secret.
const boxSize = len(Secret{}) + chacha20poly1305.Overhead

// boxCipher derives the key of one box as age does for its X25519 recipients. It
// is nil for a peer of small order, whose box anybody could open.
func boxCipher(private *[32]byte, peer, once, reader []byte) cipher.AEAD {
	shared, err := x25519.X25519(private[:], peer)
	if err != nil {
		return nil
	}
	key, _ := hkdf.Key(sha256.New, shared, slices.Concat(once, reader), "trustctl wrapped key v1", chacha20poly1305.KeySize)
	aead, _ := chacha20poly1305.New(key) // neither can fail with these lengths
	return aead
}

// Wrap seals a secret for each reader: a one-time public key, then a box each.
// Nothing says whose a box is, and a reader needs one key exchange to try them
// all. It adds random boxes until there are at least padTo.
func Wrap(secret Secret, readers []objects.SealingKey, padTo int) []byte {
	once := NewSecret().opener()
	public := sealingKey(once)
	out := append(make([]byte, 0, len(public)+max(padTo, len(readers))*boxSize), public[:]...)
	var nonce [chacha20poly1305.NonceSize]byte // no key seals two different secrets
	for _, reader := range readers {
		if aead := boxCipher(once, reader[:], public[:], reader[:]); aead != nil {
			out = aead.Seal(out, nonce[:], secret[:], nil)
		}
	}
	_, _ = rand.Read(out[len(out):cap(out)])
	return out[:cap(out)]
}

// Unwrap opens what Wrap sealed for s.
func (s Secret) Unwrap(wrapped []byte) (Secret, bool) {
	if len(wrapped) < 32 {
		return Secret{}, false
	}
	public := sealingKey(s.opener())
	aead := boxCipher(s.opener(), wrapped[:32], wrapped[:32], public[:])
	var nonce [chacha20poly1305.NonceSize]byte
	for rest := wrapped[32:]; aead != nil && len(rest) >= boxSize; rest = rest[boxSize:] {
		if secret, err := aead.Open(nil, nonce[:], rest[:boxSize], nil); err == nil {
			return Secret(secret), true
		}
	}
	return Secret{}, false
}
