package policy

import "trustctl/objects"

// lineage finds the parents of a list's objects within that list, by position.
type lineage struct {
	list  []*objects.Object
	first []int32 // where each object's parents begin in at
	at    []int32
}

// outside stands for a parent that is not in the list.
const outside = -1

// newLineage is quickest when most objects follow their parent, as in a list that Sift has ordered.
func newLineage(list []*objects.Object) lineage {
	l := lineage{list: list, first: make([]int32, 1, len(list)+1), at: make([]int32, 0, len(list))}
	wanted := map[objects.ID]int32{}
	for i, o := range list {
		for _, id := range o.Parents {
			if i > 0 && list[i-1].ID == id {
				l.at = append(l.at, int32(i-1))
			} else {
				l.at, wanted[id] = append(l.at, outside), outside
			}
		}
		l.first = append(l.first, int32(len(l.at)))
	}
	for i, o := range list {
		if _, ok := wanted[o.ID]; ok {
			wanted[o.ID] = int32(i)
		}
	}
	for i, o := range list {
		for k, p := range l.parents(i) {
			if p == outside {
				l.parents(i)[k] = wanted[o.Parents[k]]
			}
		}
	}
	return l
}

// parents returns the positions of an object's parents, in the order of its Parents.
func (l lineage) parents(i int) []int32 { return l.at[l.first[i]:l.first[i+1]] }

// walk visits an object and its ancestors, parents first, but for those that are
// done. It marks what it visits as done.
func (l lineage) walk(from int, done []bool, visit func(i int)) {
	type frame struct{ at, next int32 }
	if done[from] {
		return
	}
	done[from] = true
	var buf [16]frame
	for stack := append(buf[:0], frame{at: int32(from)}); len(stack) > 0; {
		top := &stack[len(stack)-1]
		parents := l.parents(int(top.at))
		if int(top.next) == len(parents) {
			visit(int(top.at))
			stack = stack[:len(stack)-1]
			continue
		}
		p := parents[top.next]
		if top.next++; p != outside && !done[p] {
			done[p], stack = true, append(stack, frame{at: p})
		}
	}
}
