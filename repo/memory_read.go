package repo

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"trustctl/objects"
	"trustctl/policy"
)

// Selection says which memories to list or search.
type Selection struct {
	// Group, unless nil, is the only one. Otherwise they are the actor's private ones and those of every group that they read.
	Group *policy.Group
	// Epoch and Contributors are as in policy.Perspective.
	Epoch        uint32
	Contributors []objects.MemberID
}

func (s *Shelf) selected(action string, sel Selection) ([]*thread, error) {
	who, err := s.decide(action, objects.ID{}, policy.Request{Use: policy.Read, Home: sel.Group})
	if err != nil {
		return nil, err
	}
	groups := []*policy.Group{sel.Group}
	if sel.Group == nil {
		groups = s.readable(who)
	} else if sel.Epoch > sel.Group.Epoch {
		return nil, objects.ClassUsage.Errorf("%s has had %d epochs, not %d", sel.Group.Name, sel.Group.Epoch, sel.Epoch).
			WithHint("each change to a group is an epoch; `trustctl group show %s` gives the present one", sel.Group.Name)
	}
	threads, err := s.privateThreads()
	threads = slices.DeleteFunc(threads, func(t *thread) bool {
		draft := t.private[t.Current.ID].Draft
		return t.owner != who || !s.session.opts.Agent.sees(t.id()) || sel.Epoch != 0 || sel.Contributors != nil ||
			sel.Group != nil && (draft == nil || draft.Group != sel.Group.ID)
	})
	for _, g := range groups {
		threads = append(threads, s.groupThreads(g, policy.Perspective{Epoch: sel.Epoch, Contributors: sel.Contributors, Distrusted: s.distrusted(who)})...)
	}
	return slices.DeleteFunc(threads, func(t *thread) bool { return t.Current == nil }), err
}

// List returns the current version of each memory: the private ones, then group by group, oldest first.
func (s *Shelf) List(sel Selection) (list []Memory, err error) {
	threads, err := s.selected("list", sel)
	for _, t := range threads {
		list = append(list, s.describe(t, t.Current))
	}
	return list, err
}

// Read returns the current version of the memory that has a version with this id,
// or if exact is set that very version.
func (s *Shelf) Read(id string, exact bool) (Memory, []byte, error) {
	t, v, err := s.ask("read", id, policy.Request{Use: policy.Read})
	if err == nil && !exact {
		v, err = s.current(t)
	}
	if err != nil {
		return Memory{}, nil, err
	}
	n, err := s.read(t, v)
	return s.describe(t, v), n.Content, err
}

// History returns every version of a memory, hidden ones too, parents first.
func (s *Shelf) History(id string) (list []Memory, err error) {
	t, _, err := s.ask("log", id, policy.Request{Use: policy.Read})
	if err != nil {
		return nil, err
	}
	for _, v := range t.Versions {
		list = append(list, s.describe(t, v))
	}
	return list, nil
}

// Sides returns the concurrent versions of a memory, the current one first, and
// the latest from which they all descend, which is zero if there is none.
func (s *Shelf) Sides(id string) (heads []Memory, base objects.ID, err error) {
	t, _, err := s.ask("log", id, policy.Request{Use: policy.Read})
	if err == nil {
		_, err = s.current(t)
	}
	if err != nil {
		return nil, base, err
	}
	heads = []Memory{s.describe(t, t.Current)}
	for _, v := range t.Heads {
		if v != t.Current {
			heads = append(heads, s.describe(t, v))
		}
	}
	if v := t.Base(t.Heads...); v != nil {
		base = v.ID
	}
	return heads, base, nil
}

// Hit is a memory in which a search has found its text.
type Hit struct {
	Memory
	// Line is the number of the first line that holds the text, or 0 if only the title or a header does.
	Line    int
	Excerpt string
}

// Search looks for text, without regard to case, in the titles, headers and
// content of current versions. It keeps no index. It also counts those that it could not read.
func (s *Shelf) Search(text string, sel Selection) (hits []Hit, unread int, err error) {
	if text = objects.FoldName(text); strings.TrimSpace(text) == "" {
		return nil, 0, objects.ClassUsage.Errorf("there is nothing to search for").WithHint("give a word or a phrase")
	}
	threads, err := s.selected("search", sel)
	for _, t := range threads {
		var content []byte
		var err error
		if t.group == nil {
			content, err = s.privateContent(t.private[t.Current.ID])
		} else {
			var o opened
			o, err = s.contentOf(t.group, t.Current)
			content = o.content
		}
		if err != nil {
			unread++
			continue
		}
		hit := Hit{Memory: s.describe(t, t.Current)}
		about := hit.Title
		for name, value := range hit.Headers {
			about += "\n" + name + "=" + value
		}
		if hit.Line, hit.Excerpt = findLine(content, text); hit.Line > 0 || strings.Contains(objects.FoldName(about), text) {
			hits = append(hits, hit)
		}
	}
	return hits, unread, err
}

// findLine returns the first line of a text that holds the folded string, cut to about a screen's width around it.
func findLine(content []byte, folded string) (number int, excerpt string) {
	if bytes.IndexByte(content, 0) >= 0 {
		return 0, ""
	}
	for raw := range bytes.Lines(content) {
		number++
		line := strings.ToValidUTF8(string(bytes.TrimSpace(raw)), "\ufffd")
		lower := objects.FoldName(line)
		at := strings.Index(lower, folded)
		if at < 0 {
			continue
		}
		runes := []rune(line)
		from := min(max(0, utf8.RuneCountInString(lower[:at])-30), len(runes))
		return number, string(runes[from:min(len(runes), from+100)])
	}
	return 0, ""
}
