package cli

import (
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/replay"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/trust"
)

// source is where a command's view comes from: the repository, or a votes file.
type source struct {
	env   *app.Env
	at    *time.Time
	file  string
	votes *votesFlags
	rules *app.RuleFlags
	// fileFlags are those that make sense only with a votes file.
	fileFlags *pflag.FlagSet
}

// addFileSource gives cmd the flags of analyze.
func addFileSource(e *app.Env, cmd *cobra.Command) *source {
	s := &source{env: e, at: app.TimeFlag(cmd, "at", "judge as of this time, not the present")}
	earlier := map[string]bool{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) { earlier[f.Name] = true })
	s.votes, s.rules = addVotesFlags(e, cmd), app.Rules(cmd, true)
	s.fileFlags = pflag.NewFlagSet("", pflag.ContinueOnError)
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !earlier[f.Name] {
			s.fileFlags.AddFlag(f)
		}
	})
	return s
}

// addSource gives cmd --votes with the flags of analyze, in place of a repository.
func addSource(e *app.Env, cmd *cobra.Command) *source {
	s := addFileSource(e, cmd)
	cmd.Flags().StringVar(&s.file, "votes", "", "judge the votes in `FILE`, as analyze does, in place of a repository")
	return s
}

// ask puts a question to the source's view. The view is closed by the time that
// the answer is printed, so a pipe never holds the repository.
func ask[T any](s *source, question func(*view.View) (T, error)) (answer T, err error) {
	defer s.env.Progress("judging the votes").Stop()
	use := func(v *view.View) (err error) {
		answer, err = question(v)
		return err
	}
	if s.file != "" {
		err = s.withFileView(use)
	} else if given := s.givenFileFlags(); len(given) > 0 {
		err = objects.ClassUsage.Errorf("--%s applies only to a votes file", given[0].Name).
			WithHint("give --votes FILE, or leave it out to use the circle's own seeds and rules")
	} else {
		err = withRepoView(s.env, *s.at, use)
	}
	return answer, err
}

func (s *source) withFileView(use func(*view.View) error) error {
	rules, err := s.rules.Amend(trust.DefaultRules())
	if err != nil {
		return err
	}
	opts := replay.Options{Rules: rules, Seeds: s.votes.seedNames(), At: s.env.Now().Unix()}
	if !s.at.IsZero() {
		opts.At = s.at.Unix()
	}
	if len(opts.Seeds) == 0 {
		return objects.ClassUsage.Errorf("a votes file needs seeds: the people from whom all trust starts").
			WithHint("name them with --seed NAME,NAME")
	}
	result, err := s.votes.replay(s.file, opts)
	if err != nil {
		return err
	}
	v := result.View()
	v.Title, v.Flags = filepath.Base(app.InputName(s.file)), s.sameView()
	v.Self = func() (trust.Node, error) {
		if s.env.Settings.As == "" {
			return 0, objects.ClassUsage.Errorf("a votes file does not say who you are").
				WithHint("name a member, or say whose vote it is with --as NAME")
		}
		return v.Resolve(s.env.Settings.As)
	}
	return use(v)
}

func (s *source) givenFileFlags() []*pflag.Flag {
	var given []*pflag.Flag
	s.fileFlags.VisitAll(func(f *pflag.Flag) {
		if f.Changed {
			given = append(given, f)
		}
	})
	return given
}

// sameView spells the flags with which another command sees the same file.
func (s *source) sameView() string {
	file := s.file
	if file != "-" {
		file = s.env.Path(file)
	}
	flags := " --votes " + render.Quote(file)
	for _, f := range s.givenFileFlags() {
		if f.NoOptDefVal == "" {
			value := f.Value.String()
			if _, list := f.Value.(pflag.SliceValue); list {
				value = strings.TrimSuffix(strings.TrimPrefix(value, "["), "]")
			}
			flags += " --" + f.Name + " " + render.Quote(value)
		}
	}
	if !s.at.IsZero() {
		flags += " --at " + render.Stamp(*s.at)
	}
	return flags
}
