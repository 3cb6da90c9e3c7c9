package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func newFork(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fork DIR [--owner NAME...] [--drop NAME...]",
		Args:  cobra.ArbitraryArgs,
		Short: "Found a new circle from this one's members and votes",
		Long: `Found a new circle in DIR, with this one's members, votes, seeds and policy. Any member
can. You are its keeper, and its only owner unless --owner names the owners. Members
whose keys are kept here come along. This repository is left as it is.

The others move over with the keys that they have, by "trustctl join" on a bundle of
the new circle. Nothing signed in one circle afterwards counts in the other.`,
		Example: app.Examples(
			"trustctl fork ../new-club --drop mallory",
			"trustctl fork ../new-club --at 2026-05-01 --owner ada bob --drop mallory"),
	}
	c := addChange(e, cmd)
	at := app.TimeFlag(cmd, "at", "start from the state at this time, if the circle still has it")
	name := cmd.Flags().String("name", "", "call the new circle `CIRCLE` (default: as this one)")
	lists := &nameLists{cmd: cmd}
	lists.add("owner", "the owners of the new circle, as `NAME...`")
	lists.add("drop", "the members to leave behind, as `NAME...`")
	for _, flag := range []string{"owner", "drop"} {
		_ = cmd.RegisterFlagCompletionFunc(flag, completeNames(e)) // it is there
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		folder, words, err := lists.sort(args)
		if err != nil {
			return err
		}
		f, opts := repo.Forking{Circle: *name}, c.options()
		if opts.DryRun = *c.dryRun; cmd.Flags().Changed("at") {
			f.At = max(objects.TimeOf(*at), 1)
		}
		dir := filepath.Join(e.Path(folder), app.RepoFolder)
		var split *repo.Split
		if err := withRepo(e, opts, func(r *repo.Repo) (err error) {
			if err = r.View(func(v *repo.View) error {
				f.Owners, f.Drop = splitNames(v, words["owner"]), splitNames(v, words["drop"])
				return nil
			}); err == nil {
				_, split, err = r.Fork(dir, f)
			}
			return err
		}); err != nil {
			return err
		}
		lead := fmt.Sprintf("Forked %s, as it was %s, into %s.", split.From, onOrAt(split.At), dir)
		return tellSplit(c, split, dir, append([]string{lead}, splitNews(split)...),
			fmt.Sprintf("run `trustctl -C %s bundle create -o FILE`; those who move over run `trustctl join FILE` in their repository", render.Quote(e.Path(folder))))
	}
	return cmd
}

// moveOver is join, given a bundle.
func moveOver(c *change, src io.Reader, from string) error {
	e, dir, opts := c.env, c.env.NewRepoDir(), c.options()
	opts.DryRun = *c.dryRun
	old, err := oldRepo(e, from, opts)
	if err != nil {
		return err
	}
	move, err := old.ReadFork(src)
	if err != nil {
		return err
	}
	lines := append([]string{forkerNews(move.Split)}, splitNews(move.Split)...)
	if move.Doubt != "" {
		e.Warn("this may not come from %s: %s; check with them in person", move.By, move.Doubt)
	}
	if !*c.dryRun && !c.yes() {
		sayAll(e, lines)
		if err := c.confirm("Move over to the fork?"); err != nil {
			return err
		}
		lines = nil
	}
	was := old.Dir()
	next, err := old.MoveOver(move, dir)
	if err != nil {
		return err
	}
	lines = append(lines, fmt.Sprintf("Moved over to the fork as %s, in %s.", move.Name, dir))
	if old.Dir() != was {
		lines = append(lines, fmt.Sprintf("The old circle's repository is now %s; TRUSTCTL_DIR can name it.", filepath.Join(filepath.Dir(dir), filepath.Base(old.Dir()))))
		carrySettings(e, old.Dir())
	}
	if !*c.dryRun {
		defer warnIfUnprotected(e, next)
	}
	return tellSplit(c, move.Split, dir, lines)
}

// oldRepo finds the repository whose keys move over: that of --from, the usual
// one, or else the one in the folder that the command was run from.
func oldRepo(e *app.Env, from string, opts repo.Options) (*repo.Repo, error) {
	if from != "" {
		dir := e.Path(fromHere(e, from))
		if r, err := repo.Open(filepath.Join(dir, app.RepoFolder), opts); err == nil {
			return r, nil
		}
		return repo.Open(dir, opts)
	}
	if dir, err := e.RepoDir(); err == nil {
		return repo.Open(dir, opts)
	}
	if dir, err := (&app.Env{Getenv: func(string) string { return "" }}).RepoDir(); err == nil {
		return repo.Open(dir, opts)
	}
	return nil, objects.ClassDamaged.Errorf("the file is a bundle, not an invitation").
		WithHint("to join, ask for an invitation; a member uses `trustctl bundle import FILE`\nif it is a fork's, name your repository in the old circle with --from DIR")
}

// carrySettings copies the settings from the folder old to the repository that has taken its place.
func carrySettings(e *app.Env, old string) {
	config, err := e.RepoConfig()
	if err != nil {
		return
	}
	if text, err := os.ReadFile(filepath.Join(old, filepath.Base(config.Path))); err == nil && os.WriteFile(config.Path, text, 0o600) != nil {
		e.Warn("your settings could not be copied to %s", config.Path)
	}
}

func forkerNews(s *repo.Split) string {
	if s.Handed {
		return fmt.Sprintf("This is a fork of %s as it was %s. It no longer records who forked; %s keeps it now.", s.From, onOrAt(s.At), s.By)
	}
	return fmt.Sprintf("%s forked %s as it was %s.", s.By, s.From, onOrAt(s.At))
}

// splitNews says how a fork differs. It leaves no name out, since people decide by it.
func splitNews(s *repo.Split) []string {
	lines := []string{fmt.Sprintf("The new circle, %s, has %s, and is owned by %s.", s.Circle, render.Count(s.Members, "member"), everyName(s.Owners))}
	var roles []string
	for _, c := range s.Roles {
		roles = append(roles, fmt.Sprintf("%s (%s, was %s)", c.Name, c.After.Role, c.Before.Role))
	}
	for _, list := range []struct {
		title string
		items []string
	}{
		{"Left behind", s.Dropped}, {"In it, but not in the old circle", s.Added}, {"Other roles", roles},
		{"Halted until they are recovered", s.Halted}, {"Halted in the old circle, but not in it", s.Unhalted},
		{"With keys that the old circle does not know", s.Rekeyed},
		{"Yet to join, so whoever has their invitation can read its bundles", s.Invited},
		{"Its seeds", s.Seeds}, {"Votes that only it has", ballotNames(s.Cast)}, {"Votes that it lacks", ballotNames(s.Ended)},
	} {
		if len(list.items) > 0 {
			lines = append(lines, list.title+": "+strings.Join(list.items, ", ")+".")
		}
	}
	for _, r := range s.Readers {
		lines = append(lines, fmt.Sprintf("%s reads the private group %s there, and not in the old circle.", r.Name, r.Group))
	}
	if s.Seeds != nil && len(s.Seeds) == 0 {
		lines = append(lines, "It has no seed, so nobody gains standing until its owners run `trustctl seed add NAME`.")
	}
	if s.Policy {
		lines = append(lines, "Its policy differs; `trustctl policy show` there lists it.")
	}
	return append(lines, standingNews(s.Standing)...)
}

func ballotNames(ballots []repo.Ballot) (names []string) {
	for _, b := range ballots {
		names = append(names, b.Voter+" for "+b.Target)
	}
	if len(names) > mostSentences+1 {
		return append(names[:mostSentences], fmt.Sprintf("%d more", len(names)-mostSentences))
	}
	return names
}

func tellSplit(c *change, s *repo.Split, dir string, lines []string, hints ...string) error {
	err := render.Report(c.out, []render.Column[*repo.Split]{
		render.Text("circle", func(s *repo.Split) string { return s.Circle }),
		render.Text("name", func(s *repo.Split) string { return s.Name }),
		render.Text("directory", func(*repo.Split) string { return dir }),
		render.Text("forked_by", func(s *repo.Split) string { return s.By }).NullIf(func(s *repo.Split) bool { return s.Handed }),
		render.OptionalText("doubt", func(s *repo.Split) string { return s.Doubt }),
		render.Time("at", func(s *repo.Split) time.Time { return moment(s.At) }),
		render.Int("members", func(s *repo.Split) int { return s.Members }),
		render.Texts("owners", func(s *repo.Split) []string { return s.Owners }),
		render.Texts("dropped", func(s *repo.Split) []string { return s.Dropped }),
		render.Texts("added", func(s *repo.Split) []string { return s.Added }),
		render.Texts("summary", splitNews),
		dryRunColumn[*repo.Split](*c.dryRun),
	}, s, paragraphs(lines))
	c.advise(&outcome{Report: new(repo.Report), hints: hints})
	return err
}
