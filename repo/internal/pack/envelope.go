package pack

import (
	"bufio"
	"bytes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/bits"
	"strconv"
	"strings"

	"filippo.io/age"
	"golang.org/x/crypto/chacha20poly1305"

	"trustctl/objects"
	"trustctl/repo/internal/armor"
	"trustctl/repo/internal/keyring"
)

// Sort says what a file is for. Its first line names the sort and the format's version.
type Sort string

// The sorts of file.
const (
	Bundle     Sort = "bundle"
	Invitation Sort = "invitation"
	KeyBackup  Sort = "key-backup"
)

// Line returns the first line of a file of this sort.
func (s Sort) Line() string { return "trustctl-" + string(s) + "/1\n" }

// Armor returns a writer that makes a file of this sort fit for mail.
func (s Sort) Armor(w io.Writer) io.WriteCloser {
	return armor.NewWriter(w, strings.ToUpper(strings.ReplaceAll(string(s), "-", " ")))
}

// Errors in opening a file, besides those of the armor and keyring packages.
var (
	ErrForeign   = errors.New("it was not made by trustctl")
	ErrTruncated = errors.New("it is cut short")
	ErrMangled   = errors.New("it was cut short or altered on its way")
	ErrNotForUs  = errors.New("no key here opens it")
)

// File is a file whose first line has been read.
type File struct {
	Sort Sort
	// Hurry makes reading return while the objects' signatures are still being checked.
	Hurry bool
	*bufio.Reader
}

// Open finds a file in whatever mail has made of it, and tells its sort.
func Open(r io.Reader) (*File, error) {
	payload, err := armor.Open(r)
	if err != nil {
		return nil, err
	}
	in := bufio.NewReaderSize(payload, 64<<10)
	start, err := in.Peek(32)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, sort := range []Sort{Bundle, Invitation, KeyBackup} {
		line := []byte(sort.Line())
		version, named := bytes.CutPrefix(start, line[:len(line)-2])
		switch {
		case bytes.HasPrefix(start, line):
			_, err := in.Discard(len(line))
			return &File{Sort: sort, Reader: in}, err
		case bytes.HasPrefix(line, start):
			return nil, ErrTruncated
		case named && later(version):
			return nil, keyring.ErrNewer
		}
	}
	return nil, ErrForeign
}

// later reports whether the rest of a first line begins with a version after 1.
func later(rest []byte) bool {
	digits, _, _ := bytes.Cut(rest, []byte("\n"))
	version, err := strconv.Atoi(string(digits))
	return err == nil && version > 1
}

const wrapSize = 48

// WriteBundle encrypts the pack under a circle key, which it wraps for the readers.
func (o *Outgoing) WriteBundle(w io.Writer, key keyring.Secret, readers []objects.SealingKey, progress Progress) error {
	if len(readers) > MaxReaders {
		return fmt.Errorf("a bundle cannot have more than %d readers", MaxReaders)
	}
	// Rounded up to a power of two, so that an outsider learns only the rough size of the circle.
	boxes := 1 << bits.Len(uint(max(len(readers), 4)-1))
	preamble := binary.BigEndian.AppendUint32([]byte(Bundle.Line()), uint32(boxes))
	preamble = append(preamble, keyring.Wrap(key, readers, boxes)...)
	sum := objects.Hash("preamble", preamble)
	if _, err := w.Write(append(preamble, sum[:]...)); err != nil {
		return err
	}
	sealed, err := age.Encrypt(w, circleKeys{key})
	if err != nil {
		return err
	}
	return o.write(sealed, sum[:], progress)
}

// ReadBundle opens a bundle with a member's keys, or else with a circle key that is at hand.
func (f *File) ReadBundle(members, epochs []keyring.Secret, progress Progress) (*Incoming, error) {
	preamble := bytes.NewBufferString(Bundle.Line())
	if _, err := io.CopyN(preamble, f, 4); err != nil {
		return nil, cause(err)
	}
	start := preamble.Len()
	boxes := int64(binary.BigEndian.Uint32(preamble.Bytes()[start-4:]))
	if boxes > MaxReaders || boxes&(boxes-1) != 0 {
		return nil, keyring.ErrDamaged
	}
	var sum objects.ID
	if _, err := io.CopyN(preamble, f, 32+boxes*wrapSize); err != nil {
		return nil, cause(err)
	}
	if _, err := io.ReadFull(f, sum[:]); err != nil {
		return nil, cause(err)
	}
	if sum != objects.Hash("preamble", preamble.Bytes()) {
		return nil, keyring.ErrDamaged
	}
	keys, wrapped := circleKeys(epochs), false
	for _, member := range members {
		if key, ok := member.Unwrap(preamble.Bytes()[start:]); ok {
			keys, wrapped = circleKeys{key}, true
			break
		}
	}
	plain, err := age.Decrypt(f, keys)
	if noMatch := (*age.NoIdentityMatchError)(nil); errors.As(err, &noMatch) && !wrapped {
		return nil, ErrNotForUs
	} else if err != nil {
		return nil, cause(err)
	}
	return f.unpack(plain, sum[:], progress)
}

// WriteInvitation encrypts the pack under a passphrase.
func (o *Outgoing) WriteInvitation(w io.Writer, passphrase string, progress Progress) error {
	if _, err := io.WriteString(w, Invitation.Line()); err != nil {
		return err
	}
	sealed, err := keyring.Encrypt(w, passphrase)
	if err != nil {
		return err
	}
	return o.write(sealed, []byte(Invitation.Line()), progress)
}

// ReadInvitation opens an invitation.
func (f *File) ReadInvitation(passphrase string, progress Progress) (*Incoming, error) {
	plain, err := keyring.Decrypt(f, passphrase)
	if err != nil {
		return nil, cause(err)
	}
	return f.unpack(plain, []byte(Invitation.Line()), progress)
}

func (f *File) unpack(plain io.Reader, preamble []byte, progress Progress) (*Incoming, error) {
	in, err := read(plain, preamble, progress)
	if err == nil && !f.Hurry {
		in.Settle()
	}
	return in, cause(err)
}

// cause sorts what went wrong in reading into what a person can act on. age
// cannot tell a last chunk that was cut from one that was changed.
func cause(err error) error {
	for _, plain := range []error{armor.ErrTruncated, armor.ErrDamaged, keyring.ErrPassphrase} {
		if errors.Is(err, plain) {
			return plain
		}
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return ErrTruncated
	case strings.Contains(err.Error(), "payload chunk"):
		return ErrMangled
	case errors.Is(err, keyring.ErrCostly), errors.Is(err, ErrLimit), errors.Is(err, armor.ErrTooLarge), errors.As(err, new(*fs.PathError)):
		return err
	case strings.Contains(err.Error(), "failed to read header"): // age goes on to quote a line of up to 2 MiB
		return fmt.Errorf("%w: its header is malformed", keyring.ErrDamaged)
	case errors.Is(err, keyring.ErrDamaged):
		return err
	}
	return fmt.Errorf("%w: %w", keyring.ErrDamaged, err)
}

// circleKeys is an age recipient, as its first key, and an age identity, as any
// of them. Its stanza does not say which key it is for.
type circleKeys []keyring.Secret

const stanzaType = "trustctl-circle"

func stanzaCipher(key keyring.Secret) cipher.AEAD {
	derived := objects.Hash("bundle key", key[:])
	aead, _ := chacha20poly1305.NewX(derived[:]) // the length is right
	return aead
}

func (c circleKeys) Wrap(fileKey []byte) ([]*age.Stanza, error) {
	nonce := make([]byte, chacha20poly1305.NonceSizeX)
	_, _ = rand.Read(nonce) // it never fails
	return []*age.Stanza{{Type: stanzaType, Body: stanzaCipher(c[0]).Seal(nonce, nonce, fileKey, nil)}}, nil
}

func (c circleKeys) Unwrap(stanzas []*age.Stanza) ([]byte, error) {
	const n = chacha20poly1305.NonceSizeX
	if len(stanzas) != 1 || stanzas[0].Type != stanzaType || len(stanzas[0].Body) < n {
		return nil, errors.New("its header is malformed")
	}
	for _, key := range c {
		if fileKey, err := stanzaCipher(key).Open(nil, stanzas[0].Body[:n], stanzas[0].Body[n:], nil); err == nil {
			return fileKey, nil
		}
	}
	return nil, age.ErrIncorrectIdentity
}
