package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/repo"
)

func newRepair(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "repair [BUNDLE...]",
		Short: "Rebuild a damaged or missing store, from what is left and from bundles",
		Long: `Rebuild a damaged or missing store. Every object that is still whole is
salvaged, and the rest is taken from the bundles, which can be any member's.
So is the content of shared memories, where that is damaged or missing.
The old store is replaced only once the new one is complete. History that was
erased here does not come back, and nothing is signed.

What could not be restored is listed, and comes back with any later bundle that
holds it. A keeper who may have lost a checkpoint signs no more of them until
` + "`trustctl checkpoint --here`." + ` For damaged keys, see ` + "`trustctl key restore`.",
		Example: app.Examples("trustctl repair", "trustctl repair from-ben.bundle"),
	}
	out, dryRun := e.Printer(cmd), app.DryRun(cmd)
	cmd.RunE = func(_ *cobra.Command, files []string) error {
		result, err := repair(e, files, *dryRun)
		if err != nil {
			return err
		}
		if err := render.Report(out, repairColumns(*dryRun), result, func(p *render.Page) { tellRepair(p, result) }); err != nil {
			return err
		}
		if *dryRun {
			e.Say(wasDryRun)
			return result.Keys
		}
		if len(result.Missing) > 0 || result.Uncertain {
			e.Hint("before you change anything, import a new full bundle from whoever last had one of yours")
		}
		if result.Paused {
			e.Hint("once you have imported the newest bundle, `trustctl checkpoint --here` lets this repository sign checkpoints again")
		}
		return result.Keys
	}
	return cmd
}

func repair(e *app.Env, files []string, dryRun bool) (repo.Repaired, error) {
	dir, err := e.RepoDir()
	if err != nil {
		return repo.Repaired{}, err
	}
	progress := e.Progress("repairing")
	defer progress.Stop()
	opts := repoOptions(e)
	opts.Progress, opts.DryRun = progress.Set, dryRun
	job, err := repo.NewRepair(dir, opts)
	if err != nil {
		return repo.Repaired{}, err
	}
	for _, name := range files {
		file, err := e.Open(name)
		if err != nil {
			return repo.Repaired{}, err
		}
		err = job.Add(file)
		if file.Close(); err != nil {
			return repo.Repaired{}, fmt.Errorf("%s: %w", app.InputName(name), err)
		}
	}
	return job.Run()
}

func tellRepair(p *render.Page, r repo.Repaired) {
	if r.Sound {
		p.Line("The store of %s was not damaged.", r.Circle)
	} else {
		p.Line("Rebuilt the store of %s, with %s salvaged.", r.Circle, render.Count(r.Salvaged, "object"))
	}
	if r.Fetched > 0 {
		p.Line("%s came from bundles.", render.Count(r.Fetched, "object"))
	}
	if r.Content > 0 {
		p.Line("The content of %s came from bundles.", render.Count(r.Content, "memory version"))
	}
	if r.Attested {
		p.Line("Erased history came as a snapshot, on the keeper's word.")
	}
	switch {
	case len(r.Missing) > 0:
		p.Line("At least %s could not be restored.", render.Count(len(r.Missing), "object"))
	case r.Uncertain:
		p.Line("Nothing is known to be missing, but the latest changes made here may have left no trace.")
	case !r.Sound:
		p.Line("Nothing is missing.")
	}
	for _, line := range lostByRepair(r) {
		p.Indented("%s", line)
	}
	if r.Deferred > 0 {
		p.Line("%s %s deferred.", render.Count(r.Deferred, "object"), render.Plural(r.Deferred, "is", "are"))
	}
	if r.Paused {
		p.Line("You are the keeper, and may have signed a checkpoint that is not here, so no more are signed for now.")
	}
}

func lostByRepair(r repo.Repaired) []string {
	if r.Lost == nil {
		return nil
	}
	return outcomeOf(r.Lost).news()
}

func repairColumns(dryRun bool) []render.Column[repo.Repaired] {
	return []render.Column[repo.Repaired]{
		render.Text("circle", func(r repo.Repaired) string { return r.Circle }),
		render.OptionalText("name", func(r repo.Repaired) string { return r.Self }),
		render.ID("digest", func(r repo.Repaired) string { return r.Digest.String() }),
		render.Bool("damaged", func(r repo.Repaired) bool { return !r.Sound }),
		render.Int("salvaged", func(r repo.Repaired) int { return r.Salvaged }),
		render.Int("fetched", func(r repo.Repaired) int { return r.Fetched }),
		render.Int("contents", func(r repo.Repaired) int { return r.Content }),
		render.Int("deferred", func(r repo.Repaired) int { return r.Deferred }),
		render.Texts("missing", func(r repo.Repaired) (ids []string) {
			for _, id := range r.Missing {
				ids = append(ids, id.String())
			}
			return ids
		}),
		render.Texts("changes", lostByRepair),
		render.Bool("uncertain", func(r repo.Repaired) bool { return r.Uncertain }),
		render.Bool("checkpoints_paused", func(r repo.Repaired) bool { return r.Paused }),
		dryRunColumn[repo.Repaired](dryRun),
	}
}
