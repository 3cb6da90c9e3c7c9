package policy

import (
	"fmt"

	"trustctl/objects"
)

// Leeway is how far ahead of the local clock an object may be dated.
const Leeway = objects.Day

// Sift divides objects into those that can be applied at the time now, parents
// first, and those that must wait, with the reason. applied says whether an
// object outside the list has been applied or erased.
func Sift(list []*objects.Object, applied func(objects.ID) bool, now objects.Time) (ready []*objects.Object, waiting map[objects.ID]string) {
	waiting = map[objects.ID]string{}
	nodes := link(list)
	var next []*node
	for _, n := range nodes {
		if n.Time > now+Leeway {
			waiting[n.ID] = fmt.Sprintf("it is dated %s, ahead of this computer's clock", n.Time)
		} else if id, missing := n.missingParent(applied); missing {
			waiting[n.ID] = fmt.Sprintf("it follows %s, which has not arrived or is waiting too", id.Short())
		} else if n.unplaced == 0 {
			next = append(next, n)
		}
	}
	for i := 0; i < len(next); i++ {
		ready = append(ready, next[i].Object)
		for _, child := range next[i].children {
			if child.unplaced--; child.unplaced == 0 && waiting[child.ID] == "" {
				next = append(next, child)
			}
		}
	}
	for _, n := range nodes {
		if n.unplaced > 0 && waiting[n.ID] == "" {
			waiting[n.ID] = "it follows an object that is waiting"
		}
	}
	return ready, waiting
}

func (n *node) missingParent(applied func(objects.ID) bool) (objects.ID, bool) {
	inside := n.parents // in the same order as n.Parents
	for _, id := range n.Parents {
		if len(inside) > 0 && inside[0].ID == id {
			inside = inside[1:]
		} else if !applied(id) {
			return id, true
		}
	}
	return objects.ID{}, false
}
