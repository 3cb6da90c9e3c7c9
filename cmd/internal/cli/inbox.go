package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/notes"
	"trustctl/repo"
)

func newInbox(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inbox",
		Short: "List what imports have brought to your groups",
		Long: `List the versions and deletions that imports have brought to your groups since you last
cleared the inbox. A group whose notify setting is silent puts nothing here.`,
		Example: app.Examples("trustctl inbox", "trustctl inbox --clear"),
	}
	c, empty := addChange(e, cmd), cmd.Flags().Bool("clear", false, "empty the inbox, after listing it")
	cmd.RunE = func(*cobra.Command, []string) (err error) {
		var list []repo.Memory
		if *empty {
			_, err = c.update(atDesk(func(d *repo.Desk) (err error) {
				list, err = d.ClearInbox()
				return err
			}))
		} else {
			list, err = browse(e, c.options(), (*repo.Shelf).Inbox)
		}
		if err != nil {
			return err
		}
		return listOr(e, c.out, notes.Columns(), list, "Your inbox is empty.")
	}
	return cmd
}
