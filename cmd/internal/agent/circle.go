package agent

import (
	"encoding/json"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"trustctl/cmd/internal/notes"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/repo"
)

func (s *Server) addCircleTools(server *mcp.Server) {
	addTool(s, server, "group_list", reads, "List the groups, with your role in each, their members and their settings.", s.groups)
	addTool(s, server, "standing_read", reads, "Read members' standing: S0 observer, S1 normal, S2 in grace, or S3 suspended. S1 and S2 are good standing.", s.standing)
	addTool(s, server, "standing_explain", reads, "Explain a member's standing rule by rule, with what they lack.", s.explain)
}

func (s *Server) groups(in page) (json.RawMessage, error) {
	return s.browse(func(shelf *repo.Shelf) (json.RawMessage, error) {
		if _, err := shelf.Admit("group-list", ""); err != nil {
			return nil, err
		}
		var rows []*notes.Group
		for _, g := range shelf.Reachable() {
			rows = append(rows, notes.GroupOf(shelf.View, g))
		}
		return list("groups", notes.GroupColumns(), rows, in)
	})
}

func (s *Server) standing(in struct {
	Name string `json:"name,omitempty" jsonschema:"one member; leave it out for everybody"`
	page
}) (json.RawMessage, error) {
	return s.browse(func(shelf *repo.Shelf) (json.RawMessage, error) {
		if _, err := shelf.Admit("state", in.Name); err != nil {
			return nil, err
		}
		var names []string
		if in.Name != "" {
			names = []string{in.Name}
		}
		rows, err := s.Standing(shelf.View).Standings(names...)
		if err != nil {
			return nil, err
		}
		return list("members", view.StandingColumns(), rows, in.page)
	})
}

func (s *Server) explain(in struct {
	Name string `json:"name" jsonschema:"the member"`
}) (json.RawMessage, error) {
	return s.browse(func(shelf *repo.Shelf) (json.RawMessage, error) {
		if _, err := shelf.Admit("explain", in.Name); err != nil {
			return nil, err
		}
		v := s.Standing(shelf.View)
		n, err := v.Resolve(in.Name)
		if err != nil {
			return nil, err
		}
		x := v.Explain(n)
		var prose strings.Builder
		if err := (&render.Printer{Out: &prose}).Prose(x.Print); err != nil {
			return nil, err
		}
		return object(append(view.ExplanationColumns(), render.Text("text", func(*view.Explanation) string { return prose.String() })), x)
	})
}
