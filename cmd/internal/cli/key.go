package cli

import (
	"encoding/hex"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func newKey(e *app.Env) *cobra.Command {
	return app.Parent("key", "Look after your keys",
		newKeyList(e), newKeyRotate(e), newKeyPasswd(e), newKeyBackup(e), newKeyRestore(e))
}

func newKeyList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List your keys, past and present, and those kept here for others",
		Example: app.Examples("trustctl key list"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		var keys []repo.KeyEntry
		if err := withRepo(e, repoOptions(e), func(r *repo.Repo) (err error) {
			keys, err = r.Keys()
			return err
		}); err != nil {
			return err
		}
		return render.List(out, []render.Column[repo.KeyEntry]{
			render.Text("name", func(k repo.KeyEntry) string { return k.Member }),
			render.Int("epoch", func(k repo.KeyEntry) int { return k.Epoch }),
			render.ID("key", func(k repo.KeyEntry) string { return hex.EncodeToString(k.Keys.Sign[:]) }),
			render.Text("origin", func(k repo.KeyEntry) string { return k.Origin.String() }),
			render.Time("since", func(k repo.KeyEntry) time.Time { return moment(k.Since) }),
			render.Text("status", keyStatus),
			render.Bool("here", func(k repo.KeyEntry) bool { return k.Here }),
		}, keys)
	}
	return cmd
}

func keyStatus(k repo.KeyEntry) string {
	switch {
	case !k.Current:
		return "retired"
	case k.Halted:
		return "halted"
	}
	return "current"
}

func newKeyRotate(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rotate",
		Short: "Take new keys, and keep your name, role and votes",
		Long: `Replace your keys with new ones. Your identity, role and votes carry over.

This is hygiene. If your keys may be stolen, run "trustctl halt" with your own name.`,
		Example: app.Examples("trustctl key rotate"),
	}
	c := addChange(e, cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		return c.runHinting((*repo.Tx).RotateKeys, "earlier backups lack the new keys: run `trustctl key backup -o FILE`", sendBundle)
	}
	return cmd
}

func newKeyPasswd(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "passwd",
		Short: "Set, change or remove the passphrase of your keys",
		Long: `Put the keys in this repository under a new passphrase. It is asked for at a terminal,
or comes from --new-passphrase-file or TRUSTCTL_NEW_PASSPHRASE. Keys that have none yet
also take it from --passphrase-file or TRUSTCTL_PASSPHRASE.

Backups keep the passphrase that they were made with.`,
		Example: app.Examples("trustctl key passwd", "trustctl key passwd --remove"),
	}
	next := e.Secret(cmd, "new-passphrase", "the new passphrase")
	remove := cmd.Flags().Bool("remove", false, "keep the keys without a passphrase")
	cmd.MarkFlagsMutuallyExclusive("remove", "new-passphrase-file")
	cmd.RunE = func(*cobra.Command, []string) error {
		return withRepo(e, repoOptions(e), func(r *repo.Repo) error {
			err := r.SetPassphrase(func() (string, error) {
				if *remove {
					return "", nil
				} else if r.Protected() {
					return choosePassphrase("New passphrase for your keys", next)
				}
				return choosePassphrase("New passphrase for your keys", next, e.Passphrase)
			})
			if err == nil && r.Protected() {
				e.Say("Your keys are under the new passphrase.")
			} else if err == nil {
				warnIfUnprotected(e, r)
			}
			return err
		})
	}
	return cmd
}

// givenPassphrase returns the first of some passphrases that a file or variable gives, or "".
func givenPassphrase(secrets ...*app.Secret) (string, error) {
	for _, s := range secrets {
		if given, err := s.Given(); given != "" || err != nil {
			return given, err
		}
	}
	return "", nil
}

// choosePassphrase is givenPassphrase, but asks for the first if none is given, and takes no empty one.
func choosePassphrase(prompt string, secrets ...*app.Secret) (string, error) {
	phrase, err := givenPassphrase(secrets...)
	if phrase == "" && err == nil {
		phrase, err = secrets[0].Choose(prompt)
	}
	if phrase == "" && err == nil {
		err = objects.ClassUsage.Errorf("the passphrase is empty")
	}
	return phrase, err
}
