package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/intake"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/replay"
	"trustctl/cmd/internal/votesfile"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// importing is one run of import.
type importing struct {
	*change
	file  string
	flags *votesFlags
}

func newImport(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Bring the people and votes of a file into the circle",
		Long: `Bring a votes file into the circle, in one step dated now: its people as unclaimed
members, and the votes that are live at its end. FILE is read as by analyze, and
state then agrees with analyze, except that grace is not carried over.

A name that is a member's already means that member. Their votes are skipped unless
their keys are here. Importing a file twice changes nothing.

A file whose name ends in .td is read as a VOUCHED.td list: the vouched become
members, and the denounced are left out.

What "export --format objects" wrote is merged into the same circle. In a folder with no
repository it builds one, which can be read and verified, and used after "key restore".`,
		Example: app.Examples(
			"trustctl import votes.csv --seed ada,bob",
			"trustctl import votes.csv --dry-run",
			"trustctl import .github/VOUCHED.td"),
	}
	im := &importing{change: addChange(e, cmd), flags: addVotesFlags(e, cmd)}
	vouched := cmd.Flags().Bool("vouched", false, "read FILE as a VOUCHED.td list, whatever its name")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		wasExport, err := importExport(im.change, fromHere(e, args[0]))
		// Each sort of input has a case here.
		switch im.file = args[0]; {
		case wasExport:
			return err
		case *vouched || strings.EqualFold(filepath.Ext(im.file), ".td"):
			return im.vouchedList()
		default:
			return im.votesFile()
		}
	}
	return cmd
}

func (im *importing) votesFile() error {
	var seeds []*memberRow
	circle, err := query(im.env, func(v *repo.View) (charter, error) {
		seeds, _ = seedRows(v)
		return charterOf(v)
	})
	if err != nil {
		return err
	}
	file, err := im.flags.read(im.file)
	if err != nil {
		return err
	}
	result, err := im.flags.judge(im.file, file, replay.Options{
		Rules: policy.RulesOf(circle.Policy), At: im.env.Now().Unix(), Seeds: append(im.flags.seedNames(), namedIn(file, seeds)...),
	})
	if err != nil {
		return err
	}
	var lapsed []string
	o, err := im.apply(intake.Plan{Names: result.Names, Seeds: im.flags.seedNames(), Votes: result.Live()}, func(v *repo.View) {
		lapsed = nil
		for _, n := range result.InGrace() {
			m := v.State.Member(v.State.Named(result.Names[n])[0])
			if state, _ := v.Standing(m); !state.Good() {
				lapsed = append(lapsed, m.Name)
			}
		}
	})
	if err != nil {
		return err
	}
	if slices.Sort(lapsed); len(lapsed) > 0 && len(o.Objects) > 0 {
		o.notes = append(o.notes, fmt.Sprintf("Grace is not carried over, so %s %s it.",
			render.Join(lapsed, "and"), render.Plural(len(lapsed), "loses", "lose")))
	}
	return im.tell(o)
}

// namedIn returns the names of those members whom the file names too.
func namedIn(file *votesfile.File, members []*memberRow) []string {
	wanted := map[string]bool{}
	for _, m := range members {
		wanted[objects.FoldName(m.Name)] = true
	}
	return slices.DeleteFunc(slices.Clone(file.Names), func(name string) bool { return !wanted[objects.FoldName(name)] })
}

func (im *importing) vouchedList() error {
	in, err := im.env.Open(im.file)
	if err != nil {
		return err
	}
	defer in.Close()
	list, err := votesfile.ReadVouched(in)
	if err != nil {
		return votesFileError(im.file, err)
	}
	for _, note := range list.Notes {
		im.env.Say("%s: %s", app.InputName(im.file), note)
	}
	plan := intake.Plan{Seeds: im.flags.seedNames()}
	var denounced, inside []string
	for _, entry := range list.Entries {
		if entry.Denounced {
			denounced = append(denounced, entry.Handle)
		} else {
			plan.Names = append(plan.Names, entry.Handle)
		}
	}
	o, err := im.apply(plan, func(v *repo.View) {
		inside = slices.DeleteFunc(slices.Clone(denounced), func(name string) bool { return v.State.Named(name) == nil })
	})
	if err != nil {
		return err
	}
	if len(denounced) > 0 {
		o.notes = append(o.notes, fmt.Sprintf("Denounced, and left out: %s.", render.Join(denounced, "and")))
	}
	if len(inside) > 0 {
		o.notes = append(o.notes, fmt.Sprintf("Denounced, but in the circle already: %s. `trustctl prune NAME` removes a member.", render.Join(inside, "and")))
	}
	return im.tell(o)
}

// apply carries out a plan, and shows after the circle that results.
func (im *importing) apply(plan intake.Plan, after func(*repo.View)) (*outcome, error) {
	var skipped []*intake.Skipped
	report, err := im.update(func(t *repo.Tx) (err error) {
		t.Then(func(v *repo.View) error {
			after(v)
			return nil
		})
		if skipped, err = intake.Apply(t, plan); err == nil && im.flags.strict && len(skipped) > 0 {
			err = objects.ClassRefused.Errorf("a vote of %s cannot be imported: %s", skipped[0].Voters[0], skipped[0].Why).
				WithHint("leave out --strict to skip such votes")
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	o := outcomeOf(report)
	if len(report.Objects) == 0 {
		o.lead = []string{"Nothing is new in " + app.InputName(im.file) + "."}
	}
	for _, s := range skipped {
		o.notes = append(o.notes, fmt.Sprintf("Skipped %s by %s: %s.", render.Count(s.Count, "vote"), render.Some(s.Voters), s.Why))
	}
	return o, nil
}
