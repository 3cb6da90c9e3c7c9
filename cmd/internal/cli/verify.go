package cli

import (
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/policy"
	"trustctl/repo"
)

// verification is what Verify found, in a circle with this charter.
type verification struct {
	repo.Verified
	charter
}

func newVerify(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check every hash and signature, and work out the state afresh",
		Long: `Read the whole repository, check every hash and signature, and work out the state
afresh. It exits with 1 if anything is wrong.

Where history has been erased, the state up to that time is "attested, not
replayed": live votes and keys are checked against their own signatures, and the
rest, such as roles and grace deadlines, is on the keeper's word.`,
		Example: app.Examples("trustctl verify"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		var v verification
		err := withRepo(e, repoOptions(e), func(r *repo.Repo) (err error) {
			v.Verified, err = r.Verify()
			return err
		})
		if err == nil {
			v.charter, err = query(e, charterOf)
		}
		if err != nil {
			return err
		}
		if err = render.Report(out, verificationColumns(), v, v.print); v.Attested && v.Tier.Ledger() != "full" && out.ForPeople() {
			e.Hint("`trustctl policy set --policy accountable --ledger full` keeps all history from then on; there is no way back")
		}
		return err
	}
	return cmd
}

func verificationColumns() []render.Column[verification] {
	return []render.Column[verification]{
		render.Int("objects", func(v verification) int { return v.Objects }),
		render.Int("deferred", func(v verification) int { return v.Deferred }),
		render.Int("rejected", func(v verification) int { return v.Rejected }),
		render.Int("void", func(v verification) int { return v.Void }),
		render.Text("digest", func(v verification) string { return v.Digest.String() }),
		render.Bool("attested", func(v verification) bool { return v.Attested }),
		render.Time("replayed_since", func(v verification) time.Time { return v.Since.UTC() }),
		render.Bool("cache_rebuilt", func(v verification) bool { return v.Healed }),
	}
}

func (v verification) print(p *render.Page) {
	p.Line("Sound: the hashes and signatures of %s are right.", render.Count(v.Objects, "object"))
	if v.Attested {
		p.Line("Up to %s the state is attested, not replayed: that history is not kept in this circle, which is %s. "+
			"Live votes and keys have their own signatures; the rest is on the keeper's word.", v.Since, policy.DescribeTier(v.Tier))
	} else {
		p.Line("All of history has been replayed.")
	}
	if v.Deferred+v.Rejected+v.Void > 0 {
		p.Line("Not counted: %d deferred, %d rejected, %d void. `trustctl log --all` says why.", v.Deferred, v.Rejected, v.Void)
	}
	if v.Healed {
		p.Line("The cache disagreed with the objects, and has been rebuilt.")
	}
	p.Line("Digest: %s", spoken(v.Digest))
}
