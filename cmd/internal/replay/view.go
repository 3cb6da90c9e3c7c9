package replay

import (
	"slices"
	"sync"

	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/trust"
)

// View returns the community in the form that the commands ask about.
func (r *Result) View() *view.View {
	times := sync.OnceValue(func() map[[2]trust.Node]int64 {
		times := make(map[[2]trust.Node]int64, len(r.cast))
		for _, vote := range r.cast {
			times[[2]trust.Node{vote.Voter, vote.Target}] = vote.Time
		}
		return times
	})
	return &view.View{
		Graph: r.Graph,
		Now:   r.At,
		Name:  func(n trust.Node) string { return r.Names[n] },
		Lookup: func(name string) (trust.Node, bool) {
			key := objects.FoldName(name)
			i := slices.IndexFunc(r.Names, func(other string) bool { return objects.FoldName(other) == key })
			return trust.Node(i), i >= 0
		},
		CastAt: func(voter, target trust.Node) int64 { return times()[[2]trust.Node{voter, target}] },
	}
}
