package trust

import (
	"encoding/binary"
	"errors"
)

// PageVersion changes whenever pages written before can no longer be opened.
const PageVersion = 1

// ErrBadPage is the value of the panic over a page that [Graph.Flush] did not write.
var ErrBadPage = errors.New("a page of the vote graph is missing or malformed")

// Every page is a run of varints. The header's are all signed.

func appendInts(b []byte, values ...int64) []byte {
	for _, v := range values {
		b = binary.AppendVarint(b, v)
	}
	return b
}

func (g *Graph) appendHeader(b []byte) []byte {
	b = appendInts(b, PageVersion, int64(g.size), g.clock, g.horizon, int64(g.cooling))
	for _, r := range []Rules{g.rules, g.judged} {
		b = appendInts(b, int64(r.Required), int64(r.Cap), int64(r.Quota), int64(r.Threshold), r.Grace, int64(r.BootstrapHops))
	}
	b = appendInts(b, int64(len(g.hubs)), int64(len(g.ops)))
	for _, h := range g.hubs {
		b = appendInts(b, int64(h.node), h.near, h.far, int64(h.core.volume), int64(h.core.inside))
	}
	for _, o := range g.ops {
		b = appendInts(b, int64(o.kind), int64(o.v), int64(o.u), int64(o.flag), int64(signOf(o.on)))
	}
	return b
}

func (g *Graph) decodeHeader(data []byte) {
	d := decoder{data}
	if d.int() != PageVersion {
		panic(ErrBadPage)
	}
	g.size, g.clock, g.horizon, g.cooling = int(d.int()), d.int(), d.int(), int(d.int())
	for _, r := range []*Rules{&g.rules, &g.judged} {
		*r = Rules{int(d.int()), int(d.int()), int(d.int()), int(d.int()), d.int(), int(d.int())}
	}
	hubs, ops := d.int(), d.int()
	for range hubs {
		g.hubs = append(g.hubs, hub{Node(d.int()), d.int(), d.int(), cut{int(d.int()), int(d.int())}})
	}
	for range ops {
		g.ops = append(g.ops, op{kind: opKind(d.int()), v: Node(d.int()), u: Node(d.int()), flag: flags(d.int()), on: d.int() > 0})
	}
	d.end()
}

func appendPage(b []byte, p *page) []byte {
	for i := range p {
		m := &p[i]
		for _, v := range [...]uint32{
			uint32(m.flags & storedFlags), uint32(m.state), m.dist + 1, // so that unreached is 0
			uint32(m.externals), uint32(m.slots), uint32(m.slack), uint32(len(m.out)), uint32(len(m.in)),
		} {
			b = binary.AppendUvarint(b, uint64(v))
		}
		if m.state == S2 {
			b = binary.AppendVarint(b, m.until)
		}
		for _, a := range m.out {
			b = binary.AppendUvarint(b, uint64(a))
		}
		for _, v := range m.in {
			b = binary.AppendUvarint(b, uint64(v))
		}
	}
	return b
}

func (s *store) decodePage(data []byte) *page {
	d, p := decoder{data}, new(page)
	for i := range p {
		m := &p[i]
		m.flags, m.state, m.dist = flags(d.uint()), State(d.uint()), d.uint()-1
		m.externals, m.slots, m.slack = int32(d.uint()), int32(d.uint()), int32(d.uint())
		out, in := d.length(), d.length()
		if m.state == S2 {
			m.until = d.int()
		}
		m.out, m.in = carve(&s.arcs, out, out), carve(&s.nodes, in, in)
		for j := range m.out {
			m.out[j] = arc(d.uint())
		}
		for j := range m.in {
			m.in[j] = Node(d.uint())
		}
	}
	d.end()
	return p
}

type decoder struct{ rest []byte }

func (d *decoder) skip(n int) {
	if n <= 0 {
		panic(ErrBadPage)
	}
	d.rest = d.rest[n:]
}

func (d *decoder) int() int64 {
	v, n := binary.Varint(d.rest)
	d.skip(n)
	return v
}

func (d *decoder) uint() uint32 {
	v, n := binary.Uvarint(d.rest)
	d.skip(n)
	return uint32(v)
}

// length reads the size of a list, whose items each take a byte at least.
func (d *decoder) length() int {
	n := d.uint()
	if uint64(n) > uint64(len(d.rest)) {
		panic(ErrBadPage)
	}
	return int(n)
}

func (d *decoder) end() {
	if len(d.rest) > 0 {
		panic(ErrBadPage)
	}
}
