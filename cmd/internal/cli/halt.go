package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

func newHalt(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "halt NAME",
		Short: "Stop keys that may be stolen",
		Long: `Stop a member's keys: nothing more that they sign counts, nor does anything that they
signed and that you have not seen, and they open no later bundle. The member's earlier
votes stay. "trustctl recover" then gives them new keys.

You can halt yourself, even with a key that was replaced in the last 30 days, and anybody
whose guardian you are. An admin can halt anybody but an owner, and the owners an owner.`,
		Example: app.Examples("trustctl halt bob", "trustctl halt bob --yes"),
	}
	c := addChange(e, cmd).confirming(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var name string
		var kept, stranded bool
		return c.restrict("Halt "+args[0]+"?", func(t *repo.Tx) error {
			m, err := t.State.Find(args[0])
			if err != nil {
				return err
			}
			name, kept = m.Name, mayKeepOthersKeys(t.State, m)
			err = t.Halt(m)
			stranded = !t.State.Recoverable(m.ID)
			return err
		}, func(o *outcome) {
			if stranded {
				o.notes = append(o.notes, fmt.Sprintf("Too few owners or guardians are left to recover %s: only `trustctl fork` can bring them back.", name))
			} else {
				o.hints = append(o.hints, fmt.Sprintf("`trustctl recover %s -o FILE`, run by an admin or the owners, gives them new keys", render.Quote(name)))
			}
			if kept {
				o.hints = append(o.hints, fmt.Sprintf("the keys of anybody whom %s added with `member add` or `import` were in the same folder: halt them too", name))
			}
		})
	}
	return cmd
}

// mayKeepOthersKeys reports whether m's folder may hold the keys of somebody who is not halted.
func mayKeepOthersKeys(s *policy.State, m *policy.Member) bool {
	for other := range s.Members() {
		if other.Key().Origin == objects.Held && !other.Halted && m.Key().Origin != objects.Held {
			return true
		}
	}
	return false
}
