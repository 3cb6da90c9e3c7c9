package cli

import (
	"time"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/health"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
	"trustctl/trust"
)

// withRepoView calls use with the repository's view as of a time, or of the
// present if that is zero.
func withRepoView(e *app.Env, at time.Time, use func(*view.View) error) error {
	return withRepo(e, repoOptions(e), func(r *repo.Repo) error {
		return r.View(func(v *repo.View) (err error) {
			if !at.IsZero() {
				if v, err = v.At(objects.TimeOf(at)); err != nil {
					return err
				}
			}
			standing := standingView(v)
			if !at.IsZero() {
				standing.Flags = " --at " + render.Stamp(at)
			}
			return use(standing)
		})
	})
}

// standingView puts a circle in the form that questions about standing are asked of.
func standingView(v *repo.View) *view.View {
	s := v.State
	labels := &labeller{state: s}
	member := func(n trust.Node) *policy.Member { return s.Member(labels.of(n).ID) }
	return &view.View{
		Graph: s.Graph(),
		Now:   int64(v.Now),
		Title: s.Circle().Name,
		Name:  func(n trust.Node) string { return labels.of(n).Name },
		Find:  func(name string) (trust.Node, error) { return nodeOf(s.Find(name)) },
		Self:  func() (trust.Node, error) { return nodeOf(v.Actor()) },
		CastAt: func(voter, target trust.Node) int64 {
			for _, vote := range member(voter).Votes {
				if vote.Target == labels.of(target).ID {
					return int64(vote.Time)
				}
			}
			return 0
		},
		Region:       func(seed trust.Node) string { return member(seed).Region },
		MayVote:      func(n trust.Node) bool { return s.May(labels.of(n).ID, policy.Cast) == nil },
		MoreFindings: func() ([]view.Finding, error) { return health.Findings(v), nil },
		Unseen:       func() string { return health.Unseen(v) },
	}
}

func nodeOf(m *policy.Member, err error) (trust.Node, error) {
	if err != nil {
		return 0, err
	}
	if m.Waiting {
		return 0, objects.ClassRefused.Errorf("%s has no standing yet: their admission waits", m.Name).
			WithHint("an inviter can run `trustctl member confirm %s`", render.Quote(m.Name))
	}
	return m.Node, nil
}

// labeller reads labels one by one, until so many are asked for that one scan of all is quicker.
type labeller struct {
	state *policy.State
	asked int
	all   []policy.Label
}

func (l *labeller) of(n trust.Node) policy.Label {
	if l.all == nil {
		size := l.state.Graph().Len()
		if l.asked++; l.asked <= 64+size/32 {
			return l.state.Label(n)
		}
		l.all = make([]policy.Label, size)
		for node, label := range l.state.Labels() {
			l.all[node] = label
		}
	}
	return l.all[n]
}

// findAll returns the named members, each once.
func findAll(s *policy.State, names []string) (members []*policy.Member, err error) {
	seen := map[objects.MemberID]bool{}
	for _, name := range names {
		m, err := s.Find(name)
		if err != nil {
			return nil, err
		}
		if !seen[m.ID] {
			seen[m.ID], members = true, append(members, m)
		}
	}
	return members, nil
}
