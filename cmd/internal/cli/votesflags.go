package cli

import (
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/replay"
	"trustctl/cmd/internal/votesfile"
	"trustctl/objects"
)

// votesFlags are the flags of every command that reads a votes file.
type votesFlags struct {
	env       *app.Env
	seeds     []string
	options   votesfile.Options
	dateOrder *string
	strict    bool
}

func addVotesFlags(e *app.Env, cmd *cobra.Command) *votesFlags {
	f := &votesFlags{env: e}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.seeds, "seed", nil, "the seeds' `NAMES`, with commas; all trust starts from them")
	flags.StringSliceVar(&f.options.Columns, "columns", nil,
		"name each `COLUMN` in order, with commas: voter, target, time, action, weight, or - to ignore one")
	flags.StringVar(&f.options.Encoding, "encoding", "", "the `CODEPAGE` of a file that is not Unicode, such as windows-1251")
	flags.BoolVar(&f.strict, "strict", false, "fail at a row that the rules refuse, rather than skip it")
	f.dateOrder = app.Choice(cmd, "date-order", "", "read a date such as 01/02/2026 in the `ORDER`", string(votesfile.DayFirst), string(votesfile.MonthFirst))
	return f
}

// seedNames returns the names given to --seed, without stray blanks and commas.
func (f *votesFlags) seedNames() []string {
	var names []string
	for _, seed := range f.seeds {
		if seed = strings.TrimSpace(seed); seed != "" {
			names = append(names, seed)
		}
	}
	return names
}

// replay reads a file and judges it, and says on stderr what it left out.
func (f *votesFlags) replay(name string, opts replay.Options) (*replay.Result, error) {
	file, err := f.read(name)
	if err != nil {
		return nil, err
	}
	return f.judge(name, file, opts)
}

func (f *votesFlags) read(name string) (*votesfile.File, error) {
	in, err := f.env.Open(name)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	f.options.DateOrder = votesfile.DateOrder(*f.dateOrder)
	file, err := votesfile.Read(in, f.options)
	if err != nil {
		return nil, votesFileError(name, err)
	}
	for _, note := range file.Notes {
		f.env.Say("%s: %s", app.InputName(name), note)
	}
	return file, nil
}

func (f *votesFlags) judge(name string, file *votesfile.File, opts replay.Options) (*replay.Result, error) {
	result, err := replay.Run(file, opts)
	if err != nil {
		return nil, err
	}
	if f.strict && len(result.Skipped) > 0 {
		first := result.Skipped[0]
		return nil, objects.ClassRefused.Errorf("%s: %s: %s", app.InputName(name), first.First(), first.Why()).
			WithHint("correct the row, or leave out --strict to skip such rows")
	}
	f.remark(file, result)
	return result, nil
}

func votesFileError(name string, err error) error {
	class := objects.ClassDamaged
	if fault := (*votesfile.Error)(nil); errors.As(err, &fault) && fault.Usage {
		class = objects.ClassUsage
	}
	return class.Errorf("%s: %w", app.InputName(name), err)
}

func (f *votesFlags) remark(file *votesfile.File, r *replay.Result) {
	for _, seed := range r.Strangers {
		f.env.Warn("the seed %s is nowhere in the file; %s", seed, app.DidYouMean(seed, file.Names, "they vote for nobody"))
	}
	if r.Later > 0 {
		f.env.Say("ignored %s dated after %s", render.Count(r.Later, "row"), render.Stamp(time.Unix(r.At, 0)))
	}
	if r.Weightless > 0 {
		f.env.Say("no vote in %s with a weight of 0 or less", render.Count(r.Weightless, "row"))
	}
	for _, s := range r.Skipped {
		f.env.Say("skipped %s: %s (%s%s)", render.Count(s.Count, "row"), s.Why(), render.Plural(s.Count, "", "first at "), s.First())
	}
}
