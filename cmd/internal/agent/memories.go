package agent

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"trustctl/cmd/internal/notes"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func (s *Server) addMemoryTools(server *mcp.Server) {
	addTool(s, server, "memory_write", writes, "Keep a new private memory. Nobody else sees it unless memory_share copies it to a group.", s.write)
	addTool(s, server, "memory_edit", writes, "Add a version to a memory, private or in a group, with its whole new content. Earlier versions stay.", s.edit)
	addTool(s, server, "memory_share", writes, "Put a signed copy of one of your own memories in a group. The copy has a new id; the original does not change.", s.share)
	addTool(s, server, "memory_read", reads, "Read the current version of a memory. A long one comes in parts: go on from next_offset until that is null.", s.read)
	addTool(s, server, "memory_search", reads, "Find a word or exact phrase, in any letter case, in the titles, headers and content of the memories that you can read.", s.search)
	addTool(s, server, "memory_list", reads, "List the current version of each memory that you can read, without content.", s.list)
}

type item struct {
	ItemID string `json:"item_id" jsonschema:"the id of any version of the memory"`
}

type body struct {
	Content   string            `json:"content" jsonschema:"the whole content"`
	Base64    bool              `json:"base64,omitempty" jsonschema:"true if content is binary data in base64"`
	MediaType string            `json:"media_type,omitempty" jsonschema:"such as text/markdown"`
	Headers   map[string]string `json:"headers,omitempty" jsonschema:"names and values of your choosing, such as tags"`
}

func (b body) note(title string) (n repo.Note, err error) {
	n = repo.Note{Title: title, MediaType: b.MediaType, Headers: b.Headers, Content: []byte(b.Content)}
	if b.Base64 {
		if n.Content, err = base64.StdEncoding.DecodeString(b.Content); err != nil {
			return n, errors.New("content is not in base64")
		}
	}
	return n, nil
}

// change makes a version, and describes it.
func (s *Server) change(act func(*repo.Desk) (repo.Memory, error)) (json.RawMessage, error) {
	var m repo.Memory
	_, err := s.Repo.Update(func(t *repo.Tx) error {
		d, err := t.Desk()
		if err == nil {
			m, err = act(d)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return object(notes.Columns(), m)
}

func (s *Server) write(in struct {
	Title string `json:"title" jsonschema:"one line"`
	body
	NeverShare bool `json:"never_share,omitempty" jsonschema:"true to refuse for good to share it"`
}) (json.RawMessage, error) {
	n, err := in.note(in.Title)
	if err != nil {
		return nil, err
	}
	n.MediaType = cmp.Or(n.MediaType, notes.MediaType("", n.Content))
	return s.change(func(d *repo.Desk) (repo.Memory, error) { return d.Add(n, in.NeverShare) })
}

func (s *Server) edit(in struct {
	item
	body
	Title   string `json:"title,omitempty" jsonschema:"a new title"`
	BasedOn string `json:"based_on,omitempty" jsonschema:"the whole id of the version that you read; an edit made since then stays beside yours"`
}) (json.RawMessage, error) {
	n, err := in.note(in.Title)
	if err != nil {
		return nil, err
	}
	var parents []objects.ID
	if id, ok := objects.ParseID(in.BasedOn); ok {
		parents = []objects.ID{id}
	} else if in.BasedOn != "" {
		return nil, errors.New("based_on is not a whole id, as memory_read gives it")
	}
	return s.change(func(d *repo.Desk) (repo.Memory, error) {
		// The agent has read the group's version, and would undo what the draft changes.
		if draft, _ := notes.Draft(d.Shelf, in.ItemID); draft != "" { // Edit meets the same error
			return repo.Memory{}, fmt.Errorf("an edit of this memory waits as the draft %s: read that, and edit it", draft)
		}
		return d.Edit(in.ItemID, n, parents)
	})
}

func (s *Server) share(in struct {
	item
	TargetGroup string `json:"target_group" jsonschema:"the group's name"`
}) (json.RawMessage, error) {
	return s.change(func(d *repo.Desk) (repo.Memory, error) {
		g, err := d.State.FindGroup(in.TargetGroup)
		if err != nil {
			return repo.Memory{}, err
		}
		return d.Share(in.ItemID, g, false)
	})
}

const partLength = 64 << 10

func (s *Server) read(in struct {
	item
	Offset uint `json:"offset,omitempty" jsonschema:"the byte at which to start"`
	Exact  bool `json:"exact,omitempty" jsonschema:"true for the very version item_id, even if it is not the current one"`
}) (json.RawMessage, error) {
	return s.browse(func(shelf *repo.Shelf) (json.RawMessage, error) {
		o, err := notes.Read(shelf, in.ItemID, in.Exact)
		if err != nil {
			return nil, err
		}
		size := len(o.Content)
		from := int(min(in.Offset, uint(size)))
		to := min(from+partLength, size)
		for text := notes.IsText(o.Content); text && to < size && !utf8.RuneStart(o.Content[to]); {
			to++
		}
		o.Content = o.Content[from:to]
		next := render.Int("next_offset", func(notes.Opened) int { return to }).NullIf(func(notes.Opened) bool { return to == size })
		return object(append(notes.OpenedColumns(), next), o)
	})
}

type scope struct {
	Group string `json:"group,omitempty" jsonschema:"only the memories in this group"`
	page
}

func (in scope) selection(shelf *repo.Shelf) (sel repo.Selection, err error) {
	if in.Group != "" {
		sel.Group, err = shelf.State.FindGroup(in.Group)
	}
	return sel, err
}

func (s *Server) list(in scope) (json.RawMessage, error) {
	return s.browse(func(shelf *repo.Shelf) (json.RawMessage, error) {
		sel, err := in.selection(shelf)
		if err != nil {
			return nil, err
		}
		memories, err := shelf.List(sel)
		if err != nil {
			return nil, err
		}
		return list("memories", notes.Columns(), memories, in.page)
	})
}

func (s *Server) search(in struct {
	Query string `json:"query" jsonschema:"the text to find"`
	scope
}) (json.RawMessage, error) {
	return s.browse(func(shelf *repo.Shelf) (json.RawMessage, error) {
		sel, err := in.selection(shelf)
		if err != nil {
			return nil, err
		}
		hits, unread, err := shelf.Search(in.Query, sel)
		if err != nil {
			return nil, err
		}
		return list("memories", notes.HitColumns(), hits, in.page, render.Int("not_searched", func([]repo.Hit) int { return unread }))
	})
}
