package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
)

func exitCodesTopic() *cobra.Command {
	return &cobra.Command{
		Use:   "exit-codes",
		Short: "What each exit code means",
		Long: `Every command exits with one of these codes:

    0  done; a proposal that awaits approval counts as done
    1  a check said no: check, audit --fail-on, verify
    2  wrong usage
    3  refused by the circle's rules
    4  input or repository missing, unreadable or damaged
    5  repository busy, after the wait that lock-timeout allows
    6  no key for this, or wrong passphrase

An error is one line on stderr, usually followed by one that begins with "hint:".
When the reader of a pipe stops early, as head does, that is no error.`,
	}
}

func environmentTopic() *cobra.Command {
	var settings strings.Builder
	for _, s := range app.AllSettings() {
		settings.WriteString("    " + s.Variable() + "\n        " + s.About + "\n")
	}
	return &cobra.Command{
		Use:   "environment",
		Short: "The environment variables that trustctl reads",
		Long: `trustctl reads these variables. An empty one counts as unset.

    TRUSTCTL_DIR
        the repository's folder, in place of the nearest .trust upward
    TRUSTCTL_NOW
        the time to take for the present, such as 2026-01-31T12:00:00Z
    TRUSTCTL_PASSPHRASE
        the passphrase of your keys, unless --passphrase-file is given
    TRUSTCTL_INVITE_PASSPHRASE
        the passphrase of an invitation, unless --invite-passphrase-file is given
    TRUSTCTL_NEW_PASSPHRASE
        the passphrase that "key passwd" sets, unless --new-passphrase-file is given
    TRUSTCTL_BACKUP_PASSPHRASE
        the passphrase of a key backup, unless --backup-passphrase-file is given
    VISUAL, EDITOR
        the editor of "memory edit" and "memory merge"
    XDG_RUNTIME_DIR
        the folder in memory that holds a text while it is edited, in place of /dev/shm
    NO_COLOR
        print no colours
    XDG_CONFIG_HOME
        the folder that holds trustctl/config.toml, in place of your system's

These override the settings of "trustctl config", and flags override them:

` + settings.String(),
	}
}
