package objects

import (
	"crypto/rand"
	"errors"
	"sync"

	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519"
)

const signatureSize = ed25519.SignatureSize

// ErrSignature says that an object's signature is not its key's.
var ErrSignature = errors.New("bad signature")

// SigningKey is an Ed25519 public key.
type SigningKey [32]byte

// SealingKey is an X25519 public key, to which secrets are wrapped.
type SealingKey [32]byte

// Keys are a member's public keys.
type Keys struct {
	_    struct{} `cbor:",toarray"`
	Sign SigningKey
	Seal SealingKey
}

// Signer holds an Ed25519 private key.
type Signer struct{ private ed25519.PrivateKey }

// NewSigner expands a seed, as RFC 8032 does.
func NewSigner(seed [32]byte) *Signer { return &Signer{ed25519.NewKeyFromSeed(seed[:])} }

// Key returns the public key.
func (s *Signer) Key() SigningKey { return SigningKey(s.private[32:]) }

// Sign signs a message under a purpose label.
func (s *Signer) Sign(purpose string, message []byte) []byte {
	return s.sign(append(labelled(nil, purpose), message...))
}

func (s *Signer) sign(message []byte) []byte { return ed25519.Sign(s.private, message) }

// Verify checks a signature made by Signer.Sign.
func (k SigningKey) Verify(purpose string, message, signature []byte) bool {
	return k.verify(append(labelled(nil, purpose), message...), signature)
}

func (k SigningKey) verify(message, signature []byte) bool {
	return ed25519.VerifyWithOptions(k[:], message, signature, strict())
}

// strict asks for the cofactored equation, which is the only one that a batch
// can check, and allows no non-canonical or small-order point.
func strict() *ed25519.Options { return &ed25519.Options{Verify: &ed25519.VerifyOptions{}} }

// batches holds verifiers for use again, since each entry of one is larger than its object.
var batches sync.Pool

// VerifyAll checks the signatures of many objects at once, and accepts exactly
// those that Open accepts. About a thousand at a time is the fastest.
func VerifyAll(objects []*Object) []bool {
	batch, reused := batches.Get().(*ed25519.BatchVerifier)
	if !reused {
		batch = ed25519.NewBatchVerifierWithCapacity(len(objects))
	}
	defer batches.Put(batch)
	batch.Reset().ForceNoPublicKeyExpansion()
	opts := strict()
	var message []byte
	for _, o := range objects {
		message = append(labelled(message[:0], "object"), o.payload()...)
		batch.AddWithOptions(o.Key[:], message, o.signature(), opts)
	}
	_, valid := batch.Verify(rand.Reader)
	return valid
}
