package trust

import "fmt"

// CheckCaches reports the first remembered measurement that has gone wrong,
// or that promises more slack than it has. Such a fault seldom shows in a state.
func (g *Graph) CheckCaches() error {
	g.rewind(0)
	var s gauge
	s.attach(g)
	for _, h := range g.hubs {
		if s.stand([]Node{h.node}); s.cut != h.core {
			return fmt.Errorf("hub %d has core %v, not %v", h.node, s.cut, h.core)
		}
	}
	nodes := g.where(func(m *member) bool { return m.is(isMeasured) })
	for i, c := range g.cuts(nodes) {
		m, margin := g.member(nodes[i]), c.margin(g.judged.Threshold)
		if m.is(isOpen) != (margin >= 0) || int64(m.slack)*whole > max(margin, -margin-1) {
			return fmt.Errorf("member %d has margin %d, but remembers %+v", nodes[i], margin, *m)
		}
	}
	return nil
}
