package repo

import (
	"maps"
	"slices"

	"trustctl/objects"
)

// What [View.Oddities] looks at, and what it takes to be odd.
const (
	// AuditDepth bounds the objects of history that are looked at, and the retained ones.
	AuditDepth = 20_000
	// lateness is how long after its date an object may stay unknown to others who act.
	lateness = 14 * objects.Day
	// BurstWindow is how far back a burst is still news.
	BurstWindow = 30 * objects.Day
	// burstSteps is how many changes by one member in a day are a burst.
	burstSteps = 20
)

// Oddities are signs of a stolen key or of a doctored client. Each has innocent
// causes too. A list names a member at most once, in the order of their ids.
type Oddities struct {
	Forked []Forked
	Late   []Late
	Busy   []Busy
}

// Forked is a member whose present key signed two objects, neither of which had seen the other.
type Forked struct {
	Member  objects.MemberID
	Objects [2]objects.ID
}

// Late is an object that others did not know of at the time Unseen, long after its date.
type Late struct {
	Object *objects.Object
	Unseen objects.Time
}

// Busy is a day on which a member made many changes.
type Busy struct {
	Member objects.MemberID
	Day    objects.Time
	Steps  int
}

// Oddities looks through what is stored of the present members' acts.
func (v *View) Oddities() Oddities {
	history := v.lineage()
	var retained []*objects.Object
	for o := range v.Retained() {
		if retained = append(retained, o); len(retained) == AuditDepth {
			break
		}
	}
	return Oddities{v.forked(history, retained), v.late(history, retained), v.busy(history)}
}

// signedByMember reports whether an object is by a present member, as it claims. Anybody can claim it.
func (v *View) signedByMember(o *objects.Object) bool {
	m := v.State.Member(o.Author)
	return m != nil && m.Holds(o.Key)
}

func (v *View) forked(history *lineage, retained []*objects.Object) []Forked {
	found := map[objects.MemberID]Forked{}
	note := func(a, b *objects.Object) {
		// Replacing the key is the remedy, and ends the finding.
		if m := v.State.Member(a.Author); m != nil && m.Key().Keys.Sign == a.Key {
			found[m.ID] = Forked{m.ID, [2]objects.ID{a.ID, b.ID}}
		}
	}
	// Two objects with a parent in common are concurrent, even if all between them is erased.
	type branch struct {
		key    objects.SigningKey
		parent objects.ID
	}
	branches := map[branch]*objects.Object{}
	for _, o := range slices.Concat(retained, history.objects) {
		for _, parent := range o.Parents {
			if other := branches[branch{o.Key, parent}]; other != nil {
				note(other, o)
			}
			branches[branch{o.Key, parent}] = o
		}
	}
	last := map[objects.SigningKey]int{}
	for i, o := range history.objects {
		if before, ok := last[o.Key]; ok && history.whole && !o.Author.IsZero() && found[o.Author].Member.IsZero() && !history.descends(i, before) {
			note(history.objects[before], o)
		}
		last[o.Key] = i
	}
	return byMember(found)
}

func (v *View) late(history *lineage, retained []*objects.Object) []Late {
	found := map[objects.MemberID]Late{}
	note := func(o *objects.Object, unseen objects.Time) {
		if unseen-o.Time > lateness && unseen >= found[o.Author].Unseen && !Housekeeping(o.Body.Kind()) && v.signedByMember(o) {
			found[o.Author] = Late{o, unseen}
		}
	}
	// A live vote remembers when it took effect, which is not before the last checkpoint that had not seen it.
	for _, o := range retained {
		if m := v.State.Member(o.Author); m != nil {
			for _, vote := range m.Votes {
				if vote.Object == o.ID {
					note(o, vote.Time)
				}
			}
		}
	}
	for i, o := range history.objects {
		note(o, history.unseenAt(i))
	}
	return byMember(found)
}

func (v *View) busy(history *lineage) []Busy {
	steps, found := map[Busy]int{}, map[objects.MemberID]Busy{}
	for _, o := range history.objects {
		if o.Continues || o.Time < v.Now-BurstWindow || Housekeeping(o.Body.Kind()) || !v.signedByMember(o) {
			continue
		}
		day := Busy{Member: o.Author, Day: o.Time.StartOfDay()}
		steps[day]++
		if day.Steps = steps[day]; day.Steps >= max(burstSteps, found[o.Author].Steps) {
			found[o.Author] = day
		}
	}
	return byMember(found)
}

func byMember[T any](found map[objects.MemberID]T) (list []T) {
	for _, id := range slices.SortedFunc(maps.Keys(found), objects.MemberID.Compare) {
		list = append(list, found[id])
	}
	return list
}
