package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func backupPassphrase(e *app.Env, cmd *cobra.Command) *app.Secret {
	return e.Secret(cmd, "backup-passphrase", "the backup's passphrase")
}

func newKeyBackup(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup -o FILE",
		Short: "Save your keys in an encrypted file, or on a page to print",
		Long: `Save the keys in this repository under a passphrase. With the backup and any member's
bundle, "trustctl key restore" rebuilds the repository. Private memories are in no bundle,
and need --memories. Make a new backup after "key rotate".

The passphrase comes from --backup-passphrase-file or TRUSTCTL_BACKUP_PASSPHRASE, or else
from --passphrase-file or TRUSTCTL_PASSPHRASE, or else is asked for.`,
		Example: app.Examples("trustctl key backup -o keys.backup", "trustctl key backup --paper -o page.txt"),
	}
	file, secret := e.Output(cmd), backupPassphrase(e, cmd)
	page := cmd.Flags().Bool("paper", false, "write a page to print, which can be typed in again")
	memories := cmd.Flags().Bool("memories", false, "also save your private memories and drafts, which no bundle holds")
	cmd.MarkFlagsMutuallyExclusive("paper", "memories")
	cmd.RunE = func(*cobra.Command, []string) error {
		content := contentOf(*page) | app.Private
		if err := file.Check(content); err != nil {
			return err
		}
		var backup *repo.Backup
		var versions int
		if err := withRepo(e, repoOptions(e), func(r *repo.Repo) (err error) {
			if backup, err = r.Backup(*page); err == nil && *memories {
				versions, err = r.BackupMemories(backup)
			}
			return err
		}); err != nil {
			return err
		}
		phrase, err := choosePassphrase("Choose a passphrase for the backup", secret, e.Passphrase)
		if err != nil {
			return err
		}
		if err := file.Write(content, func(w io.Writer) error { return backup.Write(w, phrase) }); err != nil {
			return err
		}
		e.Say("Your keys are saved in %s. Keep it away from this computer, and its passphrase away from it.", file.Name())
		if *memories {
			e.Say("It also holds %s of your private memories.", render.Count(versions, "version"))
		}
		return nil
	}
	return cmd
}

func newKeyRestore(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE [BUNDLE]",
		Short: "Bring your keys back from a backup",
		Long: `Bring back the keys in a backup, or in a printed page that has been typed in. In a
repository, they join the keys that are there; a damaged key file is set aside.
In an empty folder, give a full bundle from any member too, and the repository is
built from the two. It then counts as a copy, which matters only to the keeper.

The backup's passphrase comes from where "key backup" takes it. A new key file gets the
one in --passphrase-file or TRUSTCTL_PASSPHRASE, or the one that you choose.`,
		Example: app.Examples("trustctl key restore keys.backup", "trustctl key restore page.txt news.bundle"),
	}
	secret := backupPassphrase(e, cmd)
	replace := cmd.Flags().Bool("force", false, "set the present key file aside, as when its passphrase is forgotten")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		_, missing := e.RepoDir()
		if missing != nil && len(args) == 1 {
			return objects.ClassDamaged.Errorf("%w", missing).
				WithHint("a backup holds only keys; to build a repository too, add any member's bundle: `trustctl key restore FILE BUNDLE`")
		}
		backup, err := readBackup(e, fromHere(e, args[0]), secret)
		if err != nil {
			return err
		}
		if len(args) > 1 {
			return rebuild(e, backup, fromHere(e, args[1]))
		}
		return withRepo(e, repoOptions(e), func(r *repo.Repo) error {
			restored, err := r.Restore(backup, *replace, newRepoOptions(e).Passphrase)
			if err == nil {
				tellRestored(e, r, restored)
			}
			return err
		})
	}
	return cmd
}

func readBackup(e *app.Env, name string, secret *app.Secret) (*repo.Backup, error) {
	file, err := e.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return repo.ReadBackup(file, func() (string, error) {
		if given, err := givenPassphrase(secret, e.Passphrase); given != "" || err != nil {
			return given, err
		}
		return secret.Ask("Passphrase of the backup")
	})
}

func rebuild(e *app.Env, backup *repo.Backup, bundle string) error {
	opts := newRepoOptions(e)
	if _, err := repo.Open(e.NewRepoDir(), opts); err == nil {
		return objects.ClassUsage.Errorf("%s already holds a repository", e.NewRepoDir()).
			WithHint("leave the bundle out, and import it afterwards; or name an empty folder with -C DIR")
	}
	file, err := e.Open(bundle)
	if err != nil {
		return err
	}
	defer file.Close()
	progress := e.Progress("restoring")
	opts.Progress = progress.Set
	r, restored, err := repo.Rebuild(e.NewRepoDir(), backup, file, opts)
	if progress.Stop(); err == nil {
		tellRestored(e, r, restored)
	}
	return err
}

func tellRestored(e *app.Env, r *repo.Repo, restored repo.Restored) {
	news := fmt.Sprintf("%s's keys for %s are restored.", restored.Name, restored.Circle)
	if restored.Name == "" {
		news = fmt.Sprintf("The keys are restored, but their owner is no longer a member of %s.", restored.Circle)
	}
	if restored.SetAside != "" {
		news += fmt.Sprintf(" The old key file is now %s; delete it once all is well.", restored.SetAside)
	}
	e.Say("%s", news)
	warnIfUnprotected(e, r)
	switch {
	case restored.Outdated:
		e.Warn("%s's keys have been replaced since this backup was made, so it cannot sign for them", restored.Name)
		e.Hint("restore a later backup, or ask an admin to `trustctl recover` you")
	case restored.Keeper:
		e.Hint("you are the keeper: if your old repository is gone for good, import the newest bundle and run `trustctl checkpoint --here`")
	}
}
