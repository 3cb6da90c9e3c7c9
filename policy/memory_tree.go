package policy

import (
	"slices"

	"trustctl/objects"
)

// Perspective chooses which versions count. The zero value is the group's own, now.
type Perspective struct {
	// Epoch, unless 0, leaves out what came to count after that epoch of the group.
	Epoch uint32
	// Contributors, unless nil, are the authors whose work counts, hidden or not.
	Contributors []objects.MemberID
	// Distrusted are authors whose work does not count, whatever the rest says.
	Distrusted []objects.MemberID
}

// Shows reports whether a version counts from a perspective.
func (s *State) Shows(p Perspective, v *Version) bool {
	since := s.counts(v)
	if p.Contributors != nil {
		if since = v.Epoch; !slices.Contains(p.Contributors, v.Author) {
			return false
		}
	}
	return since != 0 && (p.Epoch == 0 || since <= p.Epoch) && !slices.Contains(p.Distrusted, v.Author)
}

// Tree is the versions of one memory. A version that is not shown is passed
// through: its children follow its parents.
type Tree struct {
	// Versions are all of them, in order, and Heads those that are shown and that no shown one follows.
	Versions, Heads []*Version
	// Current is the head that stands for the memory, or nil if nothing is shown.
	Current *Version

	shown map[objects.ID]bool
}

// NewTree arranges the versions of a memory, which must be in order.
func NewTree(versions []*Version, forks objects.Forks, shows func(*Version) bool) *Tree {
	t := &Tree{Versions: versions, shown: map[objects.ID]bool{}}
	// next is the earliest child through which a shown version is reached.
	next, reaches := map[objects.ID]*Version{}, map[objects.ID]bool{}
	var first *Version
	for _, v := range slices.Backward(versions) {
		if t.shown[v.ID] = shows(v); t.shown[v.ID] && !reaches[v.ID] {
			t.Heads = append(t.Heads, v)
		}
		if t.shown[v.ID] || reaches[v.ID] {
			first = v
			for _, parent := range v.Parents {
				if _, later := t.shown[parent]; !later {
					next[parent], reaches[parent] = v, true
				}
			}
		}
	}
	slices.Reverse(t.Heads)
	if t.Current = first; first != nil && forks == objects.Latest {
		t.Current = t.Heads[len(t.Heads)-1]
	}
	for t.Current != nil && next[t.Current.ID] != nil {
		t.Current = next[t.Current.ID]
	}
	return t
}

// Shown reports whether one of the tree's versions counts.
func (t *Tree) Shown(id objects.ID) bool { return t.shown[id] }

// Diverged reports whether concurrent edits await a merge.
func (t *Tree) Diverged() bool { return len(t.Heads) > 1 }

// Base returns the latest version from which all of these descend, or nil.
func (t *Tree) Base(heads ...*Version) *Version {
	below := make([]map[objects.ID]bool, len(heads))
	for i, head := range heads {
		below[i] = map[objects.ID]bool{head.ID: true}
	}
	for _, v := range slices.Backward(t.Versions) {
		common := true
		for _, seen := range below {
			if common = common && seen[v.ID]; seen[v.ID] {
				for _, parent := range v.Parents {
					seen[parent] = true
				}
			}
		}
		if common {
			return v
		}
	}
	return nil
}

// Trees returns the memories of a group, oldest first, even those of which nothing is shown.
func (s *State) Trees(g *Group, p Perspective) (trees []*Tree) {
	var order []objects.ID
	memories := map[objects.ID][]*Version{}
	for _, v := range s.Versions() {
		if v.Group != g.ID {
			continue
		}
		if memories[v.Memory] == nil {
			order = append(order, v.Memory)
		}
		memories[v.Memory] = append(memories[v.Memory], v)
	}
	for _, id := range order {
		trees = append(trees, NewTree(memories[id], g.Settings.Forks, func(v *Version) bool { return s.Shows(p, v) }))
	}
	return trees
}
