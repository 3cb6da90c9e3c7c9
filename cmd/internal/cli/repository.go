package cli

import (
	"errors"
	"sync"
	"time"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// repoOptions turns the environment into the options of a repository that exists.
func repoOptions(e *app.Env) repo.Options {
	return repo.Options{
		Now: e.Now,
		As:  e.Settings.As,
		// To repo, a timeout of 0 is the default; to a user it is no wait.
		LockTimeout: max(e.Settings.LockTimeout, time.Millisecond),
		MergeEffort: e.Settings.MergeEffort,
		KeepHistory: !e.Settings.GCAuto,
		AccessLog:   e.Settings.AccessLog,
		Passphrase:  sync.OnceValues(func() (string, error) { return e.Passphrase.Ask("Passphrase for your keys") }),
	}
}

// newRepoOptions is repoOptions for a repository that is about to be made: it
// offers a passphrase at a terminal, and does without one elsewhere.
func newRepoOptions(e *app.Env) repo.Options {
	opts := repoOptions(e)
	opts.Passphrase = sync.OnceValues(func() (string, error) {
		if !e.Interactive() {
			return e.Passphrase.Given()
		}
		return e.Passphrase.Choose("Choose a passphrase for your keys (Enter for none)")
	})
	return opts
}

func warnIfUnprotected(e *app.Env, r *repo.Repo) {
	if !r.Protected() {
		e.Warn("your keys have no passphrase, so whoever can read %s can act as you; `trustctl key passwd` sets one", r.Dir())
	}
}

// withRepo finds the repository and calls use, showing progress meanwhile. The
// repository is locked only inside its own methods.
func withRepo(e *app.Env, opts repo.Options, use func(*repo.Repo) error) error {
	dir, err := e.RepoDir()
	if err != nil {
		return err
	}
	progress := e.Progress("working")
	defer progress.Stop()
	opts.Progress = progress.Set
	r, err := repo.Open(dir, opts)
	if err != nil {
		return err
	}
	return withSimilarNames(r, use(r))
}

// withSimilarNames gives the error for an unknown name a hint that offers known ones.
func withSimilarNames(r *repo.Repo, err error) error {
	var unknown *policy.UnknownMember
	if !errors.As(err, &unknown) {
		return err
	}
	var names []string
	// The first error is the one to report, with or without suggestions.
	_ = r.View(func(v *repo.View) error {
		names = memberNames(v.State)
		return nil
	})
	return objects.ClassUsage.Errorf("%w", err).WithHint("%s", app.DidYouMean(unknown.Name, names, unknown.Hint()))
}

// memberNames lists the members in no order, without those whose admission waits.
func memberNames(s *policy.State) (names []string) {
	for _, label := range s.Labels() {
		names = append(names, label.Name)
	}
	return names
}

// query puts a question to the repository, and needs no key. The question may be
// put twice and must not print; its answer must not refer to the view.
func query[T any](e *app.Env, question func(*repo.View) (T, error)) (answer T, err error) {
	err = withRepo(e, repoOptions(e), func(r *repo.Repo) error {
		return r.View(func(v *repo.View) (err error) {
			answer, err = question(v)
			return err
		})
	})
	return answer, err
}
