package notes

import (
	"fmt"
	"slices"
	"strings"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// DrawTree prints a memory's versions, each below its first parent. Only a fork
// indents, so that a long history stays narrow.
func DrawTree(p *render.Page, versions []repo.Memory) {
	known, children := map[objects.ID]bool{}, map[objects.ID][]repo.Memory{}
	for _, m := range versions {
		var parent objects.ID
		if i := slices.IndexFunc(m.Parents, func(id objects.ID) bool { return known[id] }); i >= 0 {
			parent = m.Parents[i]
		}
		known[m.ID], children[parent] = true, append(children[parent], m)
	}
	var draw func(list []repo.Memory, indent string)
	draw = func(list []repo.Memory, indent string) {
		for len(list) == 1 {
			p.Unbroken(indent + versionLine(list[0]))
			list = children[list[0].ID]
		}
		for i, m := range list {
			branch, below := "├─ ", "│  "
			if i == len(list)-1 {
				branch, below = "└─ ", "   "
			}
			p.Unbroken(indent + branch + versionLine(m))
			draw(children[m.ID], indent+below)
		}
	}
	draw(children[objects.ID{}], "")
}

func versionLine(m repo.Memory) string {
	m.Diverged = m.Diverged && m.Head
	marks := Flags(m)
	if m.Current {
		marks = append([]string{"current"}, marks...)
	}
	if len(m.Parents) > 1 {
		var ids []string
		for _, id := range m.Parents {
			ids = append(ids, id.Short())
		}
		marks = append(marks, "merges "+render.Join(ids, "and"))
	}
	line := fmt.Sprintf("%s  %s  %s  %s", m.ID.Short(), m.Time, m.Author, m.Title)
	if marks != nil {
		line += "  (" + strings.Join(marks, ", ") + ")"
	}
	return line
}
