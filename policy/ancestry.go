package policy

import "maps"

// place answers questions of ancestry within a stretch of concurrent history.
// The stretch is covered by chains, in each of which every node descends from
// the one before; a node then only has to know how far along each other chain it
// had seen. A run without merges shares one map.
type place struct {
	chain  *chain
	index  int
	others map[*chain]int
}

type chain struct{ length int }

// locate gives places to a stretch, which is in order.
func locate(stretch []*node) {
	for _, n := range stretch {
		var inside []place
		for _, p := range n.parents {
			if p.place.chain != nil {
				inside = append(inside, p.place)
			}
		}
		at := place{chain: new(chain)}
		for _, p := range inside {
			if p.index == p.chain.length {
				at = p
				break
			}
		}
		if len(inside) > 1 || len(inside) == 1 && at.chain != inside[0].chain {
			at.others = joined(inside)
			n.effort.spend(len(at.others) * (chainSteps + len(inside)*lookSteps))
		}
		at.chain.length++
		at.index = at.chain.length
		n.place = at
	}
}

func joined(places []place) map[*chain]int {
	seen := map[*chain]int{}
	maps.Copy(seen, places[0].others)
	for i, p := range places {
		seen[p.chain] = max(seen[p.chain], p.index)
		if i > 0 {
			for c, index := range p.others {
				seen[c] = max(seen[c], index)
			}
		}
	}
	return seen
}

// saw reports whether other is n or one of its ancestors.
func (n *node) saw(other *node) bool {
	n.effort.spend(lookSteps)
	if n.place.chain == other.place.chain {
		return other.place.index <= n.place.index
	}
	return other.place.index <= n.place.others[other.place.chain]
}
