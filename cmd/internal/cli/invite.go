package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/objects"
	"trustctl/repo"
)

func newInvite(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "invite NAME -o FILE",
		Short: "Admit somebody, and write the one file that they need to join",
		Long: `Admit NAME, and write an invitation: one file, under a passphrase, from which
"trustctl join" builds their own repository. If you give no passphrase, one is made
up and shown. Send the file one way, and the passphrase another.

For somebody who was added here with "member add", it hands their identity over.`,
		Example: app.Examples(
			"trustctl invite bob -o bob.invite",
			"trustctl invite carol -o carol.txt --armor --role viewer --expires 7d"),
	}
	h := addHandover(e, cmd)
	role := app.Choice(cmd, "role", "member", "admit them as", "viewer", "member", "admin", "owner")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		wanted, err := objects.ParseRole(*role)
		if err != nil {
			return err
		}
		return h.run(func(t *repo.Tx) (*repo.Invitation, error) {
			if m, err := t.State.Find(args[0]); err == nil && t.State.Named(args[0]) != nil && cmd.Flags().Changed("role") && m.Role != wanted {
				return nil, objects.ClassRefused.Errorf("%s is a member already, and an invitation does not change their role", m.Name).
					WithHint("leave --role out; `trustctl member role` changes a role")
			}
			return t.Invite(args[0], wanted, *h.expires)
		}, nil)
	}
	return cmd
}

func newRecover(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "recover NAME -o FILE",
		Short: "Give new keys to a member who is halted, or has lost theirs",
		Long: `Write an invitation to the identity that NAME already has, with its role and votes.
Their old keys stop counting. An admin can recover a member or viewer. An admin or
owner takes more than half of the owners; an owner's guardian may sign in their place.

With --since, what the old keys did from that time on is rescinded too, as far as the
circle still records it. In an anonymous circle that means from the start of that day.

Whoever may recover a member could also take their place, so everyone is told.`,
		Example: app.Examples(
			"trustctl recover bob -o bob.invite",
			"trustctl recover bob -o bob.invite --since 2026-05-30"),
	}
	h := addHandover(e, cmd)
	since := app.TimeFlag(cmd, "since", "also rescind what the old keys did from this time on")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var from objects.Time
		if cmd.Flags().Changed("since") {
			if since.After(e.Now()) {
				return objects.ClassUsage.Errorf("--since is still to come").WithHint("give the time at which the keys were lost, or leave it out")
			}
			// To the rules 0 is no time, and an anonymous circle rounds down to the day.
			from = max(objects.TimeOf(*since), objects.Day)
		}
		var left repo.Remainder
		return h.run(func(t *repo.Tx) (*repo.Invitation, error) {
			m, err := t.State.Find(args[0])
			if err != nil {
				return nil, err
			}
			if from != 0 {
				left = t.Remainder(m, from)
			}
			return t.Recover(m, from, *h.expires)
		}, func(o *outcome) {
			o.notes = append(o.notes, remainderNews(left)...)
			o.hints = append(o.hints, sendBundle)
		})
	}
	return cmd
}

// remainderNews says what --since could not undo.
func remainderNews(r repo.Remainder) (lines []string) {
	if r.Erased && (!r.Known || len(r.Acts) > 0) {
		lines = append(lines, fmt.Sprintf("History is erased as it stood %s. Of what the old keys did by then, only votes, the naming of guardians and recorded invitations are rescinded.", onOrAt(r.Until)))
	}
	lines = append(lines, abridged(r.Acts, func(act string) string { return "Could not undo: " + act + "." }, "acts could not be undone; `trustctl log` lists them")...)
	if r.Erased && !r.Known {
		lines = append(lines, "Could not undo: any votes that they revoked and guardians that they dismissed; the member can put those back.")
		if r.Officer {
			lines = append(lines, "Could not undo: anything done as an admin or owner; check `trustctl member list`, `seed list` and `policy show`.")
		}
	}
	if len(r.Admitted) > 0 {
		lines = append(lines, fmt.Sprintf("Could not undo: any admissions, since this circle records no inviters. Admitted since then: %s. `trustctl prune` removes a stranger.", everyName(r.Admitted)))
	}
	return lines
}

// onOrAt spells a time for a sentence. An anonymous circle knows only the day.
func onOrAt(t objects.Time) string {
	if t == t.StartOfDay() {
		return "on " + t.UTC().Format(time.DateOnly)
	}
	return "at " + t.String()
}
