package repo

import (
	"cmp"
	"maps"
	"slices"

	"trustctl/objects"
)

// lineage is the latest part of history, by effective time and with parents first.
type lineage struct {
	objects []*objects.Object
	nodes   []*ancestor // of the objects
	whole   bool        // it reaches back to the base
}

type ancestor struct {
	*objects.Object
	parents    []*ancestor
	at         objects.Time
	place      int
	firstChild int // a place, or the number of objects
	// sees is a place up to which every object is this one or behind it.
	sees int
}

func (v *View) lineage() *lineage {
	store, l := v.session.store, &lineage{whole: true}
	byID, queue := map[objects.ID]*ancestor{}, slices.Clone(v.State.Tally().Heads)
	for ; len(queue) > 0; queue = queue[1:] {
		if id := queue[0]; byID[id] == nil && !store.covered().Has(id) {
			if l.whole = len(byID) < AuditDepth; !l.whole {
				break
			}
			if o := store.object(id); o != nil {
				byID[id], queue = &ancestor{Object: o, place: -1}, append(queue, o.Parents...)
			}
		}
	}
	for _, id := range slices.SortedFunc(maps.Keys(byID), objects.ID.Compare) {
		l.add(byID[id], byID)
	}
	slices.SortStableFunc(l.nodes, func(a, b *ancestor) int { return cmp.Compare(a.at, b.at) })
	l.link()
	return l
}

// add lists n after its parents.
func (l *lineage) add(n *ancestor, byID map[objects.ID]*ancestor) {
	if n.place >= 0 {
		return
	}
	n.place, n.at = 0, n.Time
	for _, id := range n.Parents {
		if parent := byID[id]; parent != nil {
			l.add(parent, byID)
			n.parents, n.at = append(n.parents, parent), max(n.at, parent.at)
		}
	}
	l.nodes = append(l.nodes, n)
}

func (l *lineage) link() {
	heads := 0
	for i, n := range l.nodes {
		l.objects = append(l.objects, n.Object)
		n.place, n.firstChild, n.sees = i, len(l.nodes), -1
		for _, parent := range n.parents {
			if n.sees = max(n.sees, parent.sees); parent.firstChild > i {
				parent.firstChild = i
				heads--
			}
		}
		if heads++; heads == 1 {
			n.sees = i
		}
	}
}

// descends reports whether the object at one place had seen that at an earlier one.
func (l *lineage) descends(later, earlier int) bool {
	seen := map[int]bool{}
	for stack := []*ancestor{l.nodes[later]}; len(stack) > 0; {
		n := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; n.place == earlier || n.sees >= earlier {
			return true
		}
		if n.place > earlier && !seen[n.place] {
			seen[n.place], stack = true, append(stack, n.parents...)
		}
	}
	return false
}

// unseenAt returns the latest time at which somebody acted while nothing had yet been built on an object.
func (l *lineage) unseenAt(place int) objects.Time { return l.nodes[l.nodes[place].firstChild-1].at }
