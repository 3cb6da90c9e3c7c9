package objects

import (
	"bytes"
	"encoding/binary"
	"math"
)

// payload is the part of an object that is signed. Encode writes it.
type payload struct {
	_         struct{} `cbor:",toarray"`
	Version   uint16
	Kind      Kind
	Circle    ID
	Author    MemberID
	Key       SigningKey
	Time      Time
	Parents   []ID
	Term      uint32
	Continues bool
	Salt      [12]byte
	Body      []byte
}

// The major types of CBOR that a payload uses, and how many fields it has.
const (
	unsignedType = 0 << 5
	bytesType    = 2 << 5
	arrayType    = 4 << 5
	simpleType   = 7 << 5

	simpleFalse, simpleTrue = 20, 21
	payloadFields           = 11
)

// read accepts what Decode accepts, but for a time before 1970, which no object may
// have. An import reads every payload, and reflection would take a fifth of its time.
func (p *payload) read(data []byte) bool {
	in := cursor{rest: data, ok: true}
	in.exactly(arrayType, payloadFields)
	p.Version, p.Kind = uint16(in.head(unsignedType, math.MaxUint16)), Kind(in.head(unsignedType, math.MaxUint16))
	in.fill(p.Circle[:])
	in.fill(p.Author[:])
	in.fill(p.Key[:])
	p.Time = Time(in.head(unsignedType, math.MaxInt64))
	p.Parents = make([]ID, in.head(arrayType, uint64(len(data)/len(ID{}))))
	for i := range p.Parents {
		in.fill(p.Parents[i][:])
	}
	p.Term = uint32(in.head(unsignedType, math.MaxUint32))
	truth := in.head(simpleType, simpleTrue)
	p.Continues = truth == simpleTrue
	in.fill(p.Salt[:])
	p.Body = in.take(in.head(bytesType, uint64(len(data))))
	return in.ok && truth >= simpleFalse && len(in.rest) == 0
}

// cursor reads deterministic CBOR. After a mismatch ok stays false, and it reads zeroes.
type cursor struct {
	rest []byte
	ok   bool
}

func (c *cursor) take(n uint64) (data []byte) {
	if c.ok = c.ok && n <= uint64(len(c.rest)); c.ok {
		data, c.rest = c.rest[:n:n], c.rest[n:]
	}
	return data
}

// head reads the start of an item, whose number must be spelt in the fewest bytes.
func (c *cursor) head(major byte, most uint64) uint64 {
	first := c.take(1)
	if c.ok = c.ok && first[0]&0xe0 == major && first[0]&0x1f < 28; !c.ok {
		return 0
	}
	n, least := uint64(first[0]&0x1f), uint64(0)
	if n >= 24 {
		var number [8]byte
		width := uint64(1) << (n - 24)
		copy(number[8-width:], c.take(width))
		n, least = binary.BigEndian.Uint64(number[:]), max(24, uint64(1)<<(width/2*8))
	}
	if c.ok = c.ok && least <= n && n <= most; !c.ok {
		return 0
	}
	return n
}

func (c *cursor) exactly(major byte, n uint64) { c.ok = c.head(major, n) == n && c.ok }

func (c *cursor) fill(dst []byte) {
	c.exactly(bytesType, uint64(len(dst)))
	copy(dst, c.take(uint64(len(dst))))
}

// decodeBallot is decodeAs for votes and revocations, which are most of any history.
func decodeBallot[T Vote | Revoke, P interface {
	*T
	Body
}](data []byte) (Body, error) {
	target, ok := bytes.CutPrefix(data, []byte{arrayType | 1, bytesType | byte(len(MemberID{}))})
	if !ok || len(target) != len(MemberID{}) {
		return nil, errNotCanonical
	}
	return P(new(T(Vote{Target: MemberID(target)}))), nil
}
