package pack

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash"
	"io"

	"trustctl/objects"
)

type writer struct {
	out *bufio.Writer // it keeps the first error for Flush
	sum hash.Hash
	err error
}

func (w *writer) record(t recordType, data []byte) { w.keyedRecord(t, nil, data) }

func (w *writer) keyedRecord(t recordType, key, data []byte) {
	size := uint64(len(key)) + uint64(len(data))
	if w.err = cmp.Or(w.err, t.check(size)); w.err != nil {
		return
	}
	var buf [1 + binary.MaxVarintLen64]byte
	for _, part := range [][]byte{binary.AppendUvarint(append(buf[:0], byte(t)), size), key, data} {
		w.sum.Write(part)
		_, _ = w.out.Write(part)
	}
}

// write packs o into an encrypted stream, and closes that.
func (o *Outgoing) write(sealed io.WriteCloser, preamble []byte, progress Progress) error {
	z, err := newCompressor(sealed)
	if err != nil {
		return err
	}
	w := &writer{out: bufio.NewWriterSize(z, 64<<10), sum: sha256.New(), err: checkCount(len(o.Records))}
	w.sum.Write(preamble)
	o.Key, o.Objects = o.Signer.Key(), len(o.Records)
	w.record(headerRecord, objects.Encode(&o.Header))
	if o.Base != nil {
		w.record(baseRecord, o.Base.Object.Bytes())
		w.record(stateRecord, o.Base.Snapshot.State)
		w.record(coveredRecord, o.Base.Snapshot.Covered)
	}
	for i, raw := range o.Records {
		w.record(objectRecord, raw)
		progress.report(i, len(o.Records))
	}
	if o.Blobs != nil {
		for id, data := range o.Blobs {
			w.keyedRecord(contentRecord, id[:], data)
		}
	}
	w.record(signatureRecord, o.Signer.Sign("pack", w.sum.Sum(nil)))
	if err := cmp.Or(w.err, w.out.Flush()); err != nil {
		return errors.Join(err, z.Close())
	}
	if err := z.Close(); err != nil {
		return err
	}
	return sealed.Close()
}
