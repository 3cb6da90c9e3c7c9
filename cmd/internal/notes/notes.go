// Package notes puts memories and groups in the form that people, scripts and
// agents are shown, and merges concurrent edits of a text.
package notes

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"maps"
	"mime"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// IsText reports whether content can be shown, compared and merged as lines.
func IsText(content []byte) bool { return utf8.Valid(content) && bytes.IndexByte(content, 0) < 0 }

// MediaType guesses the type of a file from its name, or else from its content.
func MediaType(name string, content []byte) string {
	kind := mime.TypeByExtension(filepath.Ext(name))
	if kind == "" && IsText(content) {
		return "text/plain"
	}
	kind, _, _ = strings.Cut(cmp.Or(kind, http.DetectContentType(content)), ";")
	return kind
}

// Flags lists what is out of the ordinary about a version.
func Flags(m repo.Memory) (words []string) {
	for _, flag := range []struct {
		set  bool
		word string
	}{
		{m.Deleted, "deleted"}, {m.Draft, "draft"}, {m.Diverged, "diverged"},
		{m.Hidden, "hidden"}, {m.Stale, "stale"}, {m.NeverShare, "never-share"},
	} {
		if flag.set {
			words = append(words, flag.word)
		}
	}
	return words
}

func idText(id objects.ID) string {
	if id.IsZero() {
		return ""
	}
	return id.String()
}

func parents(m repo.Memory) (ids []string) {
	for _, id := range m.Parents {
		ids = append(ids, id.String())
	}
	return ids
}

func headers(m repo.Memory) (list []string) {
	for _, name := range slices.Sorted(maps.Keys(m.Headers)) {
		list = append(list, name+"="+m.Headers[name])
	}
	return list
}

func written(m repo.Memory) time.Time {
	if m.Time == 0 {
		return time.Time{}
	}
	return m.Time.UTC()
}

// Columns are the fields of a version of a memory.
func Columns() []render.Column[repo.Memory] {
	type row = repo.Memory
	return []render.Column[row]{
		render.ID("id", func(m row) string { return idText(m.ID) }),
		render.OptionalText("title", func(m row) string { return m.Title }),
		render.OptionalText("group", func(m row) string { return m.Group }).
			Shown(func(m row) string { return cmp.Or(m.Group, "(private)") }),
		render.ID("parent", func(m row) string { return cmp.Or(parents(m)...) }).Detail(),
		render.OptionalText("owner", func(m row) string { return m.Owner }).Detail(),
		render.Text("author", func(m row) string { return m.Author }),
		render.Int("key_version", func(m row) int { return m.KeyVersion }).Detail(),
		render.ID("content_hash", func(m row) string { return idText(m.Hash) }).Detail(),
		render.Bool("diverged", func(m row) bool { return m.Diverged }).Detail(),
		render.Time("time", written),
		render.OptionalText("media_type", func(m row) string { return m.MediaType }).Detail(),
		render.Int("size", func(m row) int64 { return m.Size }).NullIf(func(m row) bool { return m.Hash.IsZero() }).Detail(),
		render.Texts("headers", headers).Detail(),
		render.Texts("flags", Flags),
	}
}

// HistoryColumns are Columns with a version's place among the others.
func HistoryColumns() []render.Column[repo.Memory] {
	return append(Columns(),
		render.Texts("parents", parents),
		render.Bool("current", func(m repo.Memory) bool { return m.Current }),
		render.Bool("head", func(m repo.Memory) bool { return m.Head }),
		render.Int("epoch", func(m repo.Memory) uint32 { return m.Epoch }).NullIf(func(m repo.Memory) bool { return m.Epoch == 0 }))
}

// HitColumns are the fields of what a search has found.
func HitColumns() []render.Column[repo.Hit] {
	columns := render.Lift(Columns(), func(h repo.Hit) repo.Memory { return h.Memory })
	for i := range columns[3:] {
		columns[3+i] = columns[3+i].Detail()
	}
	return slices.Insert(columns, 3,
		render.Int("line", func(h repo.Hit) int { return h.Line }).NullIf(func(h repo.Hit) bool { return h.Line == 0 }),
		render.OptionalText("excerpt", func(h repo.Hit) string { return h.Excerpt }))
}

// Opened is a version with its content.
type Opened struct {
	repo.Memory
	Content []byte
}

// Read opens the current version of a memory, or if exact is set the very one with this id.
func Read(s *repo.Shelf, id string, exact bool) (o Opened, err error) {
	o.Memory, o.Content, err = s.Read(id, exact)
	return o, err
}

// Draft returns the id of the latest edit of a memory that the actor's posture
// holds back, or "". A further edit must start from there, or it would undo that one.
func Draft(s *repo.Shelf, id string) (string, error) {
	stances, err := s.Stances()
	if !slices.ContainsFunc(stances, func(p repo.Stance) bool { return p.Posture != repo.Active }) {
		return "", err
	}
	versions, err := s.History(id)
	if err != nil || versions[0].Group == "" || versions[0].Draft {
		return "", err
	}
	all, err := s.List(repo.Selection{})
	for _, m := range slices.Backward(all) {
		follows := func(v repo.Memory) bool { return v.Group == m.Group && slices.Contains(m.Parents, v.ID) }
		if m.Draft && !m.Deleted && slices.ContainsFunc(versions, follows) {
			return m.ID.String(), nil
		}
	}
	return "", err
}

// OpenedColumns are Columns with the content, which is in base64 unless it is text.
func OpenedColumns() []render.Column[Opened] {
	return append(render.Lift(Columns(), func(o Opened) repo.Memory { return o.Memory }),
		render.Text("encoding", func(o Opened) string {
			if IsText(o.Content) {
				return "utf-8"
			}
			return "base64"
		}),
		render.Text("content", func(o Opened) string {
			if IsText(o.Content) {
				return string(o.Content)
			}
			return base64.StdEncoding.EncodeToString(o.Content)
		}))
}
