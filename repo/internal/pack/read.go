package pack

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"

	"trustctl/objects"
	"trustctl/policy"
)

// ErrLimit says that a pack holds more than any real one does.
var ErrLimit = errors.New("it is past a limit")

var (
	errBomb       = fmt.Errorf("%w: it unpacks to more than %d times its size", ErrLimit, MaxRatio)
	errOutOfPlace = errors.New("its records are out of place")
)

// counter counts what is read through it, and keeps the error that ended that.
type counter struct {
	io.Reader
	n   int64
	err error
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if c.n += int64(n); err != nil && !errors.Is(err, io.EOF) {
		c.err = err
	}
	return n, err
}

// bounded refuses to unpack more than the packed bytes so far can honestly hold.
type bounded struct {
	counter
	packed *counter
}

func (b *bounded) Read(p []byte) (int, error) {
	if b.n > Slack+MaxRatio*b.packed.n {
		return 0, errBomb
	}
	return b.counter.Read(p[:min(len(p), piece)])
}

type reader struct {
	in  *bufio.Reader
	sum hash.Hash
	// room holds one content record after another. Each may be large, and the
	// peak must not depend on how soon the collector finds the last.
	room []byte
}

func (r *reader) record() (recordType, []byte, error) {
	t, err := r.in.ReadByte()
	if err != nil {
		return 0, nil, err
	}
	size, err := binary.ReadUvarint(r.in)
	if err != nil {
		return 0, nil, err
	}
	if err := recordType(t).check(size); err != nil {
		return 0, nil, err
	}
	var data []byte
	if recordType(t) == contentRecord {
		r.room = slices.Grow(r.room[:0], int(size))[:size]
		data = r.room
		_, err = io.ReadFull(r.in, data)
	} else {
		data, err = r.bytes(int(size))
	}
	if err == nil && recordType(t) != signatureRecord {
		var head [1 + binary.MaxVarintLen64]byte
		r.sum.Write(binary.AppendUvarint(append(head[:0], t), size))
		r.sum.Write(data)
	}
	return recordType(t), data, err
}

// bytes reads size bytes. Past the size of a blob, memory grows with those that
// really come, and not with the length that is claimed.
func (r *reader) bytes(size int) ([]byte, error) {
	if size <= 2*objects.MaxBlob {
		data := make([]byte, size)
		_, err := io.ReadFull(r.in, data)
		return data, err
	}
	var pieces [][]byte
	for ; size > 0; size -= piece {
		data, err := r.bytes(min(size, piece))
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, data)
	}
	return bytes.Join(pieces, nil), nil
}

// read unpacks a decrypted stream to its last byte.
func read(plain io.Reader, preamble []byte, progress Progress) (*Incoming, error) {
	packed := &counter{Reader: plain}
	z, err := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(window))
	if err != nil {
		return nil, err
	}
	defer z.Close()
	r := &reader{in: bufio.NewReaderSize(&bounded{counter: counter{Reader: z}, packed: packed}, 64<<10), sum: sha256.New()}
	r.sum.Write(preamble)
	in, err := r.contents(progress)
	if packed.err != nil {
		return nil, packed.err // the cause, which zstd would reword
	}
	return in, err
}

func (r *reader) contents(progress Progress) (*Incoming, error) {
	in := new(Incoming)
	t, data, err := r.record()
	if err != nil {
		return nil, err
	}
	if t != headerRecord || objects.Decode(data, &in.Header) != nil || len(in.Heads) > objects.MaxParents || len(in.Wants) > MaxWants {
		return nil, errors.New("its header is malformed")
	}
	if err := checkCount(in.Objects); err != nil {
		return nil, err
	}
	check := newChecker(in.Circle)
	defer func() {
		if in.check == nil {
			check.abandon()
		}
	}()
	for count := 0; ; {
		if t, data, err = r.record(); err != nil {
			return nil, err
		}
		switch {
		case t == objectRecord && count < in.Objects:
			check.add(data)
			progress.report(count, in.Objects)
			count++
		case t == signatureRecord && count == in.Objects:
			if !in.Key.Verify("pack", r.sum.Sum(nil), data) {
				return nil, errors.New("its sender's signature is wrong")
			}
			if _, err := r.in.ReadByte(); !errors.Is(err, io.EOF) {
				return nil, errors.New("something follows its signature")
			}
			check.close()
			in.Valid, in.check = check.parsed, check
			return in, nil
		default:
			if err := in.take(t, data); err != nil {
				return nil, err
			}
		}
	}
}

// take keeps a record that is neither an object nor the signature.
func (in *Incoming) take(t recordType, data []byte) error {
	switch {
	case t == baseRecord && in.Base == nil:
		o, err := objects.Open(data)
		if err != nil || o.CircleID() != in.Circle {
			return errors.New("the object that its history starts from is invalid")
		}
		in.Base = &policy.Base{Object: o}
	case t == contentRecord:
		if in.Blobs == nil {
			in.Blobs = new(Spool)
		}
		return in.Blobs.add(data)
	case t == stateRecord && in.Base != nil:
		in.Base.Snapshot.State = data
	case t == coveredRecord && in.Base != nil:
		in.Base.Snapshot.Covered = data
	default:
		return errOutOfPlace
	}
	return nil
}
