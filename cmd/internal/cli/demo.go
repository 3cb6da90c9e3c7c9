package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/notes"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// scene is one step of the demo's story.
type scene struct {
	daysAgo int
	caption string
	act     func(*repo.Tx) error
}

const demoAge = 60 // days

func story() []scene {
	return []scene{
		{demoAge, "ada founds the circle and signs up six neighbours. She and bob are the seeds, where trust starts.", func(t *repo.Tx) error {
			if err := addAll(t, "bob", "cleo", "dana", "eli", "fay", "gus"); err != nil {
				return err
			}
			return setSeeds(t, []string{"bob"}, objects.SetSeeds{})
		}},
		{56, "Everyone has three votes to give, and needs two. ada, bob and cleo vote for one another.", func(t *repo.Tx) error {
			return castAll(t, voteFor, "ada>bob ada>cleo bob>ada bob>cleo cleo>ada cleo>bob")
		}},
		{42, "Trust spreads: they back dana and eli, who both back fay. gus has only fay's vote.", func(t *repo.Tx) error {
			return castAll(t, voteFor, "ada>dana cleo>dana bob>eli dana>eli dana>fay eli>fay fay>gus")
		}},
		{21, "Three strangers sign up, and give one another two votes each.", func(t *repo.Tx) error {
			if err := addAll(t, "rex", "roy", "rue"); err != nil {
				return err
			}
			return castAll(t, voteFor, "rex>roy rex>rue roy>rex roy>rue rue>rex rue>roy")
		}},
		{5, "eli revokes the vote for fay, who now has 30 days to find another.", func(t *repo.Tx) error {
			return castAll(t, revokeFor, "eli>fay")
		}},
		{2, "ada starts a private group with bob and cleo, and shares a copy of one of her notes with it.", atDesk(shareNote)},
	}
}

func shareNote(d *repo.Desk) error {
	g, err := d.CreateGroup("committee", false, objects.GroupSettings{Visibility: objects.VisibleGroup})
	if err != nil {
		return err
	}
	_, err = eachMember([]string{"bob", "cleo"}, func(d *repo.Desk, g *policy.Group, m *policy.Member) ([]string, error) {
		return grant(d, g, m, objects.GroupMember)
	})(d, g)
	if err != nil {
		return err
	}
	note, err := d.Add(repo.Note{Title: "The shed", MediaType: "text/plain", Content: []byte("The key is under the blue pot.\n")}, false)
	if err == nil {
		_, err = d.Share(note.ID.String(), d.State.Group(g.ID), false)
	}
	return err
}

func addAll(t *repo.Tx, names ...string) error {
	for _, name := range names {
		if _, err := t.AddMember(name, objects.Member); err != nil {
			return err
		}
	}
	return nil
}

// castAll signs a ballot for each pair that is written as voter>target.
func castAll(t *repo.Tx, act ballot, pairs string) error {
	for pair := range strings.FieldsSeq(pairs) {
		ends, err := findAll(t.State, strings.Split(pair, ">"))
		if err != nil {
			return err
		}
		if _, err := t.DoAs(ends[0], act(ends[1].ID)); err != nil {
			return err
		}
	}
	return nil
}

func newDemo(e *app.Env) *cobra.Command {
	return app.WithoutSettings(&cobra.Command{
		Use:   "demo [DIR]",
		Short: "Build a small circle, and tell its story",
		Long: `Build a small, real circle in DIR, or else in a temporary folder, and tell its story.
It keeps a full log, and holds everybody's keys, so that you can act as any member.`,
		Example: app.Examples("trustctl demo", "trustctl demo garden"),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			var dir string
			if len(args) > 0 {
				dir = e.Path(args[0])
			} else if dir, err = os.MkdirTemp("", "trustctl-demo-"); err != nil {
				return objects.ClassDamaged.Errorf("cannot make a temporary folder: %w", err).WithHint("name one: trustctl demo DIR")
			}
			d := &demo{dir: dir}
			if err := d.play(e.Now()); err != nil {
				return err
			}
			return d.print(e)
		},
	})
}

// demo is what came of the story.
type demo struct {
	dir      string
	reports  []*repo.Report // of each scene
	standing []*view.Standing
	findings []view.Finding
	// shared is the copy that the last scene shares, and readers those who can read it.
	shared  repo.Memory
	readers []string
}

func (d *demo) play(now time.Time) error {
	daysAgo, rules := demoAge, defaultPolicy()
	rules.Tier = objects.Full
	r, err := repo.Init(filepath.Join(d.dir, app.RepoFolder), repo.Founding{Circle: "garden", Founder: "ada", Policy: rules},
		repo.Options{Now: func() time.Time { return now.AddDate(0, 0, -daysAgo) }})
	if err != nil {
		return err
	}
	for _, s := range story() {
		daysAgo = s.daysAgo
		report, err := r.Update(s.act)
		if err != nil {
			return err
		}
		d.reports = append(d.reports, report)
	}
	daysAgo = 0
	return r.Browse(d.look)
}

func (d *demo) look(s *repo.Shelf) (err error) {
	v, g := standingView(s.View), s.State.Groups()[0]
	if d.standing, err = v.Standings(); err != nil {
		return err
	}
	if d.findings, err = v.Audit(); err != nil {
		return err
	}
	for _, seat := range notes.GroupOf(s.View, g).Seats {
		d.readers = append(d.readers, seat.Name)
	}
	list, err := s.List(repo.Selection{Group: g})
	for _, m := range list {
		d.shared = m
	}
	return err
}

func (d *demo) print(e *app.Env) error {
	err := e.Prose(func(p *render.Page) {
		for i, s := range story() {
			p.Hanging(render.Span{Style: render.Bold, Text: render.Count(s.daysAgo, "day") + " ago: "}, render.Span{Text: s.caption})
			news := slices.Concat(memberNews(d.reports[i].Members), standingNews(d.reports[i].Standing))
			if len(d.reports[i].Cast) > 0 && len(d.reports[i].Standing) == 0 {
				news = append(news, "Nobody's standing changes.")
			}
			if i == len(d.reports)-1 {
				news = append(news, fmt.Sprintf("%s can read %q in %s. The rest of the circle cannot.", render.Join(d.readers, "and"), d.shared.Title, d.shared.Group))
			}
			for _, line := range news {
				p.Hanging(render.Span{Text: "    → "}, render.Span{Style: render.Green, Text: line})
			}
			p.Blank()
		}
		p.Styled(render.Bold, "Today:")
	})
	if err != nil {
		return err
	}
	if err := render.List(e.Table(), view.StandingColumns(), d.standing); err != nil {
		return err
	}
	return e.Prose(d.epilogue)
}

func (d *demo) epilogue(p *render.Page) {
	p.Blank()
	p.Styled(render.Bold, "What an audit finds, among other things:")
	for _, f := range d.findings {
		if f.Kind == "closed-circle" || f.Kind == "grace" {
			p.Hanging(render.Span{Text: "  - "}, render.Span{Text: f.Message})
		}
	}
	p.Blank()
	p.Styled(render.Bold, "The circle is real, and yours to play with. Try next:")
	for _, args := range []string{
		"explain rex", "suggest fay", "vote fay --as eli", "log", "memory show " + d.shared.ID.Short() + " --as bob", "graph --format html -o garden.html",
	} {
		p.Unbroken("  trustctl -C " + render.Quote(d.dir) + " " + args)
	}
}
