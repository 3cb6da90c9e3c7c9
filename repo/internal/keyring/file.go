package keyring

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"filippo.io/age"

	"trustctl/objects"
)

// A key file is one of these lines, the ring in CBOR (under a passphrase, as an
// age file), and a hash of both, which tells damage from a wrong passphrase.
const (
	family      = "trustctl-keys/"
	plainLine   = family + "1 plain\n"
	guardedLine = family + "1 passphrase\n"
)

// WorkFactor is the base-2 logarithm of the rounds with which scrypt stretches a
// passphrase. Only tests change it.
var WorkFactor = 18

// MaxWorkFactor is the most that a file may ask for: 1 GiB of memory and a few seconds.
const MaxWorkFactor = 20

// Errors in reading what a passphrase protects.
var (
	ErrPassphrase = errors.New("wrong passphrase")
	ErrDamaged    = errors.New("it is damaged")
	ErrNewer      = errors.New("it was written by a later build of trustctl")
	ErrCostly     = fmt.Errorf("its passphrase has a work factor of more than %d, which would take too much memory", MaxWorkFactor)
)

// Protected reports whether a key file needs a passphrase.
func Protected(file []byte) bool { return bytes.HasPrefix(file, []byte(guardedLine)) }

// Encode returns the ring as a key file, in the clear if the passphrase is empty.
func (r *Ring) Encode(passphrase string) ([]byte, error) {
	file := bytes.NewBufferString(plainLine)
	if passphrase == "" {
		file.Write(objects.Encode(r))
	} else {
		file = bytes.NewBufferString(guardedLine)
		w, err := Encrypt(file, passphrase)
		if err != nil {
			return nil, err
		}
		if _, err := w.Write(objects.Encode(r)); err != nil {
			return nil, err
		}
		if err := w.Close(); err != nil {
			return nil, err
		}
	}
	sum := objects.Hash("key file", file.Bytes())
	return append(file.Bytes(), sum[:]...), nil
}

// Sound reports whether a key file is as it was written.
func Sound(file []byte) bool {
	n := len(file) - len(objects.ID{})
	return n >= 0 && objects.Hash("key file", file[:n]) == objects.ID(file[n:])
}

// Decode reads a key file. It asks for the passphrase only if the file is sound and needs one.
func Decode(file []byte, passphrase func() (string, error)) (*Ring, error) {
	if !Sound(file) {
		return nil, ErrDamaged
	}
	n := len(file) - len(objects.ID{})
	body, plain := bytes.CutPrefix(file[:n], []byte(plainLine))
	if !plain {
		if !Protected(file[:n]) {
			return nil, ErrNewer
		}
		phrase, err := passphrase()
		if err != nil {
			return nil, err
		}
		r, err := Decrypt(bytes.NewReader(file[len(guardedLine):n]), phrase)
		if err != nil {
			return nil, err
		}
		if body, err = io.ReadAll(r); err != nil {
			return nil, ErrDamaged
		}
	}
	ring := new(Ring)
	if objects.Decode(body, ring) != nil {
		return nil, ErrNewer
	}
	return ring, nil
}

// Encrypt starts an age file under a passphrase.
func Encrypt(w io.Writer, passphrase string) (io.WriteCloser, error) {
	recipient, err := age.NewScryptRecipient(passphrase)
	if err != nil {
		return nil, err
	}
	recipient.SetWorkFactor(WorkFactor)
	return age.Encrypt(w, recipient)
}

// Decrypt opens what Encrypt wrote.
func Decrypt(r io.Reader, passphrase string) (io.Reader, error) {
	return decrypt(r, passphrase, MaxWorkFactor)
}

func decrypt(r io.Reader, passphrase string, maxWorkFactor int) (io.Reader, error) {
	identity, err := age.NewScryptIdentity(passphrase)
	if err != nil {
		return nil, ErrPassphrase
	}
	identity.SetMaxWorkFactor(maxWorkFactor)
	plain, err := age.Decrypt(r, identity)
	switch {
	case err == nil:
		return plain, nil
	case errors.As(err, new(*age.NoIdentityMatchError)):
		return nil, ErrPassphrase
	case strings.Contains(err.Error(), "work factor too large"): // age has no type for it
		return nil, ErrCostly
	}
	return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
}
