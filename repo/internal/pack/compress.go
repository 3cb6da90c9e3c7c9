package pack

import (
	"encoding/binary"
	"io"
	"slices"
	"sync/atomic"

	"github.com/klauspost/compress/zstd"
)

// compressor writes zstd that stays within MaxRatio. Otherwise one member's
// objects of zeros would make a bomb of every bundle that passes them on.
type compressor struct {
	*zstd.Encoder
	packed   *tally
	unpacked int64
}

// tally counts what the encoder writes, which it does in the background.
type tally struct {
	io.Writer
	n atomic.Int64
}

func (t *tally) Write(p []byte) (int, error) {
	n, err := t.Writer.Write(p)
	t.n.Add(int64(n))
	return n, err
}

func newCompressor(w io.Writer) (*compressor, error) {
	packed := &tally{Writer: w}
	z, err := zstd.NewWriter(packed, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(window), zstd.WithEncoderCRC(false))
	return &compressor{Encoder: z, packed: packed}, err
}

func (c *compressor) Write(p []byte) (written int, err error) {
	for part := range slices.Chunk(p, piece) {
		if c.unpacked += int64(len(part)); c.unpacked > Slack+MaxRatio*c.packed.n.Load() {
			if err := c.pad(); err != nil {
				return written, err
			}
		}
		n, err := c.Encoder.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// pad ends the frame, and adds one that readers skip, which pays for one more piece.
func (c *compressor) pad() error {
	const skippable, size = 0x184d2a50, piece/MaxRatio + 1
	if err := c.Close(); err != nil {
		return err
	}
	frame := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, skippable), size)
	_, err := c.packed.Write(append(frame, make([]byte, size)...))
	c.Reset(c.packed)
	return err
}
