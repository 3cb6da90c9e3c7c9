package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/repo"
)

// attested is what is said when erased history cannot be checked.
const attested = "The circle erases its history, so how it got here is the keeper's word: attested, not replayed."

func newJoin(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "join FILE",
		Short: "Enter a circle with an invitation, or move over to a fork",
		Long: `Build your own repository, in the folder .trust, from an invitation. The keys that
came in the file are replaced at once. Delete it afterwards all the same: with its
passphrase it shows the circle as it was, and opens bundles until the circle key changes.
After a recovery, join in the folder that you had, or in a new one.

Given a bundle of a circle that has forked from yours, show who forked and what
changed, ask, and move over with the keys that you have. Run in your repository, the
fork takes its place and the old one is kept beside it. With -C and a new folder,
the old one stays where it is: run from there, or name it with --from.`,
		Example: app.Examples(
			"trustctl join bob.invite",
			"trustctl join fork.bundle",
			"trustctl -C new-club join ../fork.bundle --from ../club"),
	}
	c, secret := addChange(e, cmd).confirming(cmd), invitePassphrase(e, cmd)
	from := cmd.Flags().String("from", "", "for a fork: the `DIR` of your repository in the old circle")
	_ = cmd.MarkFlagDirname("from") // it is there
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		file, err := e.Open(fromHere(e, args[0]))
		if err != nil {
			return err
		}
		defer file.Close()
		src, isBundle, err := repo.Sniff(file)
		switch {
		case err != nil:
			return err
		case isBundle:
			return moveOver(c, src, *from)
		}
		return joinByInvitation(c, src, secret)
	}
	return cmd
}

// fromHere lets a command that makes the -C folder find a file beside that folder too.
func fromHere(e *app.Env, name string) string {
	if _, err := os.Stat(e.Path(name)); err == nil || name == "-" {
		return name
	}
	if whole, err := filepath.Abs(name); err == nil {
		if _, err := os.Stat(whole); err == nil {
			return whole
		}
	}
	return name
}

func joinByInvitation(c *change, src io.Reader, secret *app.Secret) error {
	e, dir := c.env, c.env.NewRepoDir()
	opts := newRepoOptions(e)
	if r, err := repo.Open(dir, opts); err == nil && r.Protected() {
		opts = repoOptions(e)
	} else if *c.dryRun {
		opts.Passphrase = nil
	}
	progress := e.Progress("joining")
	opts.DryRun, opts.Progress = *c.dryRun, progress.Set
	r, joined, err := repo.Join(dir, src, func() (string, error) { return secret.Ask("Passphrase of the invitation") }, opts)
	if progress.Stop(); err != nil {
		return err
	}
	lines := []string{fmt.Sprintf("Joined %s as %s, in %s. It has %s.", joined.Circle, joined.Name, dir, render.Count(joined.Members, "member"))}
	hint := "so that the others hear from you, run `trustctl bundle create -o FILE` and send them the file"
	if joined.Pending {
		lines = append(lines, "Your recovery still awaits approval, and until then your new keys do not count.")
		hint = "once the owners have approved it, import a bundle from one of them"
	}
	err = render.Report(c.out, []render.Column[repo.Joined]{
		render.Text("circle", func(j repo.Joined) string { return j.Circle }),
		render.Text("name", func(j repo.Joined) string { return j.Name }),
		render.Text("policy", func(j repo.Joined) string { return j.Tier.String() }),
		render.Int("members", func(j repo.Joined) int { return j.Members }),
		render.Bool("pending", func(j repo.Joined) bool { return j.Pending }),
		render.Bool("attested", func(j repo.Joined) bool { return j.Attested }),
		render.Text("directory", func(repo.Joined) string { return dir }),
		dryRunColumn[repo.Joined](*c.dryRun),
	}, joined, paragraphs(append(lines, tierPromise(joined.Tier)+".")))
	if !*c.dryRun {
		warnIfUnprotected(e, r)
	}
	c.advise(&outcome{Report: new(repo.Report), hints: []string{hint}, attested: joined.Attested})
	return err
}
