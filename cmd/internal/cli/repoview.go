package cli

import (
	"time"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
)

// withRepoView calls use with the repository's view as of a time, or of the
// present if that is zero.
func withRepoView(e *app.Env, _ time.Time, _ func(*view.View) error) error {
	dir, err := e.RepoDir()
	if err != nil {
		return err
	}
	return objects.ClassDamaged.Errorf("this build cannot read the repository in %s", dir).
		WithHint("judge a votes file with --votes FILE --seed NAME")
}
