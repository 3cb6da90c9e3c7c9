package cli

import (
	"cmp"
	"fmt"

	"trustctl/cmd/internal/notes"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// groupNews tells what a change has done to the actor's groups, as far as their culture lets it.
func groupNews(r *repo.Report) (lines []string) {
	for _, g := range r.Groups {
		switch {
		case g.Deleted:
			lines = append(lines, fmt.Sprintf("The group %s has been deleted.", g.Group))
		case g.Is == objects.NoAccess && g.Was != g.Is:
			lines = append(lines, fmt.Sprintf("You are no longer in the group %s.", g.Group))
		case g.Was != g.Is:
			lines = append(lines, fmt.Sprintf("You are now %s of the group %s.", groupArticle(g.Is), g.Group))
		}
		if len(g.Listed) > 0 {
			lines = append(lines, fmt.Sprintf("%s in %s:", render.Count(g.Changes, "change"), g.Group))
		} else if g.Changes > 0 {
			lines = append(lines, fmt.Sprintf("%s in %s; `trustctl inbox` lists %s.",
				render.Count(g.Changes, "change"), g.Group, render.Plural(g.Changes, "it", "them")))
		}
		for _, m := range g.Listed {
			lines = append(lines, bullet+versionNews(m))
		}
	}
	if r.Copies > 0 {
		lines = append(lines, fmt.Sprintf("You keep %d private %s of what you wrote.", r.Copies, render.Plural(r.Copies, "copy", "copies")))
	}
	if r.ContentErased > 0 {
		lines = append(lines, fmt.Sprintf("The content of %s is erased here.", render.Count(r.ContentErased, "version")))
	}
	return lines
}

func versionNews(m repo.Memory) string {
	if m.Deleted {
		return fmt.Sprintf("%s deleted the memory %s", m.Author, cmp.Or(m.Parents...).Short())
	}
	if m.Title == "" {
		return fmt.Sprintf("%s wrote %s, whose content is not here", m.Author, m.ID.Short())
	}
	return fmt.Sprintf("%s wrote %q (%s)", m.Author, m.Title, m.ID.Short())
}

// groupNewsColumn is groupNews for scripts.
func groupNewsColumn() render.Column[*outcome] {
	type news = repo.GroupNews
	return render.Nested("groups", []render.Column[news]{
		render.Text("group", func(g news) string { return g.Group }),
		render.Text("was", func(g news) string { return g.Was.String() }),
		render.Text("role", func(g news) string { return g.Is.String() }),
		render.Bool("deleted", func(g news) bool { return g.Deleted }),
		render.Int("changes", func(g news) int { return g.Changes }),
		render.Nested("listed", notes.Columns(), func(g news) []repo.Memory { return g.Listed }),
	}, func(o *outcome) []news { return o.Groups })
}

func groupArticle(role objects.GroupRole) string {
	if role >= objects.GroupAdmin {
		return "an " + role.String()
	}
	return "a " + role.String()
}
