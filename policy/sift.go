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
	l, done, waits := newLineage(list), make([]bool, len(list)), make([]bool, len(list))
	ready = make([]*objects.Object, 0, len(list))
	visit := func(i int) {
		o, reason := list[i], ""
		for k, p := range l.parents(i) {
			if p == outside && !applied(o.Parents[k]) {
				reason = fmt.Sprintf("it follows %s, which has not arrived", o.Parents[k].Short())
				break
			} else if p != outside && waits[p] {
				reason = "it follows an object that is waiting"
			}
		}
		if o.Time > now+Leeway {
			reason = fmt.Sprintf("it is dated %s, ahead of this computer's clock", o.Time)
		}
		if waits[i] = reason != ""; waits[i] {
			waiting[o.ID] = reason
		} else {
			ready = append(ready, o)
		}
	}
	for i := range list {
		l.walk(i, done, visit)
	}
	return ready, waiting
}
