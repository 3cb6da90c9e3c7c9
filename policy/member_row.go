package policy

import (
	"encoding/binary"

	"trustctl/objects"
)

// row lays a member out for the cache, in both directions. Whole-circle work
// reads or writes every member, and CBOR by reflection is ten times slower.
func (m *Member) row(r *layout) {
	r.bytes(m.ID[:], m.Inviter[:])
	r.text(&m.Name, &m.Region)
	r.flags(&m.Seed, &m.Suspended, &m.Halted, &m.Contested, &m.Waiting)
	number(r, &m.Role)
	number(r, &m.Admitted, &m.Postage.Period)
	number(r, &m.Serial)
	number(r, &m.Invitees)
	number(r, &m.Postage.Spent, &m.Postage.Granted, &m.Carried.GraceUntil)
	number(r, &m.Node)
	number(r, &m.Carried.State)
	for i := range count(r, &m.Keys) {
		k := &m.Keys[i]
		r.bytes(k.Keys.Sign[:], k.Keys.Seal[:])
		r.flags(&k.Recovered)
		r.ids(&k.Proof)
		number(r, &k.Origin)
		number(r, &k.Expires, &k.Since, &k.HaltsUntil)
		number(r, &k.Era)
	}
	for i := range count(r, &m.Votes) {
		v := &m.Votes[i]
		r.bytes(v.Target[:], v.Object[:])
		number(r, &v.Time)
	}
	for i := range count(r, &m.Guardians) {
		g := &m.Guardians[i]
		r.bytes(g.ID[:], g.Grant[:])
		number(r, &g.Since, &g.Until)
	}
	for i := range count(r, &m.Tenures) {
		t := &m.Tenures[i]
		r.bytes(t.Grant[:])
		r.ids(&t.Again)
		number(r, &t.Slot)
		number(r, &t.Term)
	}
}

func (l *Label) row(r *layout) {
	r.bytes(l.ID[:])
	r.text(&l.Name)
}

// layout appends fields to data, or fills them from it. Reading panics with ErrBadRow.
type layout struct {
	data    []byte
	reading bool
}

func (r *layout) take(n int) (data []byte) {
	if n < 0 || n > len(r.data) {
		panic(ErrBadRow)
	}
	data, r.data = r.data[:n], r.data[n:]
	return data
}

func (r *layout) bytes(fields ...[]byte) {
	for _, f := range fields {
		if r.reading {
			copy(f, r.take(len(f)))
		} else {
			r.data = append(r.data, f...)
		}
	}
}

func number[T ~int | ~int32 | ~int64 | ~uint8 | ~uint32](r *layout, fields ...*T) {
	for _, f := range fields {
		if !r.reading {
			r.data = binary.AppendVarint(r.data, int64(*f))
			continue
		}
		n, size := binary.Varint(r.data)
		if size <= 0 {
			panic(ErrBadRow)
		}
		*f, r.data = T(n), r.data[size:]
	}
}

func (r *layout) flags(fields ...*bool) {
	var set uint8
	for i, f := range fields {
		if *f {
			set |= 1 << i
		}
	}
	if number(r, &set); r.reading {
		for i, f := range fields {
			*f = set>>i&1 == 1
		}
	}
}

func (r *layout) text(fields ...*string) {
	for _, f := range fields {
		n := len(*f)
		if number(r, &n); r.reading {
			*f = string(r.take(n))
		} else {
			r.data = append(r.data, *f...)
		}
	}
}

// count lays out the length of a list, and makes room for one that is being read.
func count[T any](r *layout, list *[]T) int {
	n := len(*list)
	if number(r, &n); r.reading && n != 0 {
		if n < 0 || n > len(r.data) {
			panic(ErrBadRow)
		}
		*list = make([]T, n)
	}
	return n
}

func (r *layout) ids(list *[]objects.ID) {
	for i := range count(r, list) {
		r.bytes((*list)[i][:])
	}
}
