package repo

import (
	"cmp"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
)

// Memory describes one version of a memory.
type Memory struct {
	ID objects.ID
	// Parents are the versions that it follows. That of a shared copy is the original.
	Parents []objects.ID
	// Title is that of an earlier version, or empty, if the memory is Stale.
	Title, MediaType string
	Headers          map[string]string
	Size             int64
	Hash             objects.ID // SHA-256 of the content; zero if it is Stale

	Group         string // empty for a private memory
	Owner, Author string
	Time          objects.Time
	KeyVersion    int
	Epoch         uint32 // of the group, from which it counts

	// Diverged says that the memory has concurrent edits. Head says that nothing
	// follows this version, and Current that it stands for the memory.
	Diverged, Head, Current bool
	// Hidden says that its author's work does not count, and Stale that its content is not here.
	Hidden, Stale bool
	// Draft says that it waits, unsigned, for the actor's posture to be active.
	Draft, NeverShare bool
	// Deleted says that it stands for a deletion, by Author.
	Deleted bool
}

// thread is one memory, with all its versions.
type thread struct {
	*policy.Tree
	// group is nil for a private memory or a draft, and private then holds its versions.
	group   *policy.Group
	private map[objects.ID]*privateVersion
	owner   objects.MemberID
}

func (t *thread) id() objects.ID { return t.Versions[0].Memory }

func (s *Shelf) groupThreads(g *policy.Group, p policy.Perspective) (list []*thread) {
	for _, tree := range s.State.Trees(g, p) {
		list = append(list, &thread{Tree: tree, group: g, owner: s.State.Owner(g.ID, tree.Versions[0].Memory)})
	}
	return list
}

func (s *Shelf) privateThreads() (list []*thread, err error) {
	all, err := s.privateVersions()
	byMemory := map[objects.ID]*thread{}
	for _, p := range all {
		t := byMemory[p.Memory]
		if t == nil {
			t = &thread{Tree: new(policy.Tree), private: map[objects.ID]*privateVersion{}, owner: p.Owner}
			byMemory[p.Memory], list = t, append(list, t)
		}
		t.private[p.ID], t.Versions = p, append(t.Versions, p.version())
	}
	for _, t := range list {
		t.Tree = policy.NewTree(t.Versions, objects.Latest, func(*policy.Version) bool { return true })
	}
	return list, err
}

// find returns the version whose id begins with prefix, and its memory. It decides nothing.
func (s *Shelf) find(prefix string) (*thread, *policy.Version, error) {
	who, err := s.actor()
	if err != nil {
		return nil, nil, err
	}
	threads, err := s.privateThreads()
	if err != nil {
		return nil, nil, err
	}
	// An agent cannot guess its way to a private memory that it is not shown.
	threads = slices.DeleteFunc(threads, func(t *thread) bool {
		return !s.session.opts.Agent.sees(t.id()) && len(prefix) < len(t.id().Short())
	})
	var ids []objects.ID
	for _, t := range threads {
		for _, v := range t.Versions {
			ids = append(ids, v.ID)
		}
	}
	for _, v := range s.State.Versions() {
		ids = append(ids, v.ID)
	}
	id, err := Match("memory", prefix, slices.Values(ids))
	if err != nil {
		return nil, nil, s.missing(prefix, ids, err)
	}
	if v := s.State.Version(id); v != nil {
		threads = s.groupThreads(s.State.Group(v.Group), policy.Perspective{Distrusted: s.distrusted(who)})
	}
	for _, t := range threads {
		if i := slices.IndexFunc(t.Versions, func(v *policy.Version) bool { return v.ID == id }); i >= 0 {
			return t, t.Versions[i], nil
		}
	}
	return nil, nil, s.missing(prefix, nil, err)
}

func (s *Shelf) missing(prefix string, ids []objects.ID, cause error) error {
	begins := func(id objects.ID) bool { return strings.HasPrefix(id.String(), strings.ToLower(prefix)) }
	if len(prefix) < 4 || slices.ContainsFunc(ids, begins) {
		return cause
	}
	for _, g := range s.State.Graves() {
		if slices.ContainsFunc(g.Versions, begins) {
			return objects.ClassDamaged.Errorf("the memory %s has been deleted from %s, by %s", prefix, s.State.GroupName(g.Group), s.State.Name(g.By)).
				WithHint("its content is erased; its owner may still have the private original")
		}
	}
	return objects.ClassUsage.Errorf("no memory has an id that begins with %.80q", prefix).WithHint("`trustctl memory list` shows the ids")
}

// ask finds a memory, and puts a request about it to the engine.
func (s *Shelf) ask(action, prefix string, r policy.Request) (*thread, *policy.Version, error) {
	t, v, err := s.find(prefix)
	if err != nil {
		return nil, nil, err
	}
	r.Owner, r.Home = t.owner, t.group
	if t.group == nil {
		r.NeverShare = t.private[v.ID].NeverShare
	} else if r.Use == policy.Edit {
		r.Into = t.group
	}
	if _, err := s.decide(action, v.ID, r); err != nil {
		return nil, nil, err
	}
	if t.group == nil && !s.session.opts.Agent.sees(t.id()) && (r.Use != policy.Share || !s.onlyOwnerKnows(t, v)) {
		return nil, nil, refuse(policy.NotOwner, widenAgent, "this agent has been given only some groups, and no private memory but those that it wrote")
	}
	return t, v, nil
}

// onlyOwnerKnows reports whether an agent that names a private version must have been
// told of it as it is now. A shared copy shows its original's id to the whole circle.
func (s *Shelf) onlyOwnerKnows(t *thread, v *policy.Version) bool {
	return v == t.Current && !slices.ContainsFunc(s.State.Versions(), func(c *policy.Version) bool { return slices.Contains(c.Parents, v.ID) })
}

// current returns the version that stands for a memory.
func (s *Shelf) current(t *thread) (*policy.Version, error) {
	if t.Current == nil {
		return nil, objects.ClassRefused.Errorf("the memory %s is hidden: its author has been removed from the group, or you distrust them", t.id().Short()).
			WithHint("`trustctl memory show --exact ID` shows one version all the same")
	}
	return t.Current, nil
}

func (s *Shelf) labelIn(t *thread, v *policy.Version) (label, error) {
	if t.group == nil {
		return t.private[v.ID].Label, nil
	}
	return s.labelOf(t.group, v)
}

// lastLabel returns the label of a version, or if that is not here of the latest shown one before it that is.
func (s *Shelf) lastLabel(t *thread, v *policy.Version) (l label, own bool) {
	for _, at := range slices.Backward(t.Versions[:slices.Index(t.Versions, v)+1]) {
		if at == v || t.Shown(at.ID) {
			if l, err := s.labelIn(t, at); err == nil {
				return l, at == v
			}
		}
	}
	return label{}, false
}

func (s *Shelf) describe(t *thread, v *policy.Version) Memory {
	l, own := s.lastLabel(t, v)
	m := Memory{
		ID: v.ID, Parents: v.Parents, Title: l.Title, MediaType: l.MediaType, Headers: l.Headers, Stale: !own,
		Author: s.State.Name(v.Author), Time: v.Time, KeyVersion: 1, Epoch: v.Epoch,
		Diverged: t.Diverged(), Head: slices.Contains(t.Heads, v), Current: t.Current == v, Hidden: !t.Shown(v.ID),
	}
	if own {
		m.Size, m.Hash = l.Size, l.Sum
	}
	if !t.owner.IsZero() {
		m.Owner = s.State.Name(t.owner)
	}
	if g := t.group; g != nil {
		if m.Group = g.Name; !g.Open {
			m.KeyVersion = cmp.Or(g.KeyVersion(s.keyOf(v.ID)), g.KeyVersion(v.Key))
		}
	} else if p := t.private[v.ID]; p.Draft != nil {
		m.Draft, m.Group, m.Deleted = true, s.State.GroupName(p.Draft.Group), p.Draft.Use == policy.Delete
	} else {
		m.NeverShare = p.NeverShare
	}
	return m
}

func (s *Shelf) described(id objects.ID) (Memory, error) {
	t, v, err := s.find(id.String())
	if err != nil {
		return Memory{}, err
	}
	return s.describe(t, v), nil
}

// read returns a version's content, and starts its time to live again.
func (s *Shelf) read(t *thread, v *policy.Version) (Note, error) {
	if t.group == nil {
		content, err := s.privateContent(t.private[v.ID])
		return t.private[v.ID].Label.note(content), err
	}
	o, err := s.contentOf(t.group, v)
	if err != nil {
		return Note{}, s.unavailable(t.group, v, err)
	}
	s.touch(t.group, v.ID)
	return o.note(o.content), nil
}
