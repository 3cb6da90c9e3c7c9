// Package replay applies the rules of standing to a votes file.
package replay

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"trustctl/cmd/internal/votesfile"
	"trustctl/objects"
	"trustctl/trust"
)

// Options say how to judge a file.
type Options struct {
	Rules trust.Rules
	Seeds []string
	At    int64 // later rows are ignored; a file without times is one step at this time
}

// Result is a file's community as it stands at Options.At.
type Result struct {
	Graph *trust.Graph
	At    int64
	// Names holds the members by node: those in the rows, then the Strangers.
	Names []string
	// Strangers are the seeds whom the file never names, perhaps by a typo.
	Strangers []string
	// Skipped sums up the rows that the rules refused, by first occurrence.
	Skipped []Skipped
	// Later counts the rows after At, and Weightless those that are no vote.
	Later, Weightless int

	cast []Vote // every vote accepted, live or not
}

// Vote is a vote that the rules accepted.
type Vote struct {
	Voter, Target trust.Node
	Time          int64 // 0 in a file without times
}

// Skipped is the rows that were refused for one reason.
type Skipped struct {
	Reason        error // one of package trust's
	Count         int
	Line          int // of the first of them, with its people
	Voter, Target string
}

// Run replays a file.
func Run(file *votesfile.File, opts Options) (*Result, error) {
	rows := file.Rows
	if file.Timed {
		rows = rows[:sort.Search(len(rows), func(i int) bool { return rows[i].Time > opts.At })]
	}
	r := &Result{
		Graph: trust.New(opts.Rules), At: opts.At, Later: len(file.Rows) - len(rows),
		Names: make([]string, 0, len(file.Names)), cast: make([]Vote, 0, len(rows)),
	}
	nodes := make([]trust.Node, len(file.Names))
	present := make([]bool, len(file.Names))
	member := func(i int) trust.Node {
		if !present[i] {
			nodes[i], present[i] = r.add(file.Names[i]), true
		}
		return nodes[i]
	}
	for _, row := range rows {
		member(row.Voter)
		member(row.Target)
	}
	if err := r.plant(opts.Seeds, file.Names, member); err != nil {
		return nil, err
	}
	for i, row := range rows {
		r.apply(row, nodes[row.Voter], nodes[row.Target])
		if file.Timed && (i == len(rows)-1 || rows[i+1].Time != row.Time) {
			r.Graph.EndStep(row.Time)
		}
	}
	if !file.Timed || len(rows) == 0 {
		r.Graph.EndStep(opts.At)
	}
	return r, nil
}

func (r *Result) add(name string) trust.Node {
	r.Names = append(r.Names, name)
	return r.Graph.Add()
}

// plant marks the seeds, under the file's spelling of their names if it has one.
func (r *Result) plant(seeds, names []string, member func(int) trust.Node) error {
	unplanted := make(map[string]bool, len(seeds))
	for _, seed := range seeds {
		if err := objects.CheckName(seed); err != nil {
			return objects.ClassUsage.Errorf("bad seed: %w", err).WithHint("name the seeds as in --seed ada,bob")
		}
		unplanted[objects.FoldName(seed)] = true
	}
	for i := 0; i < len(names) && len(unplanted) > 0; i++ {
		if key := objects.FoldName(names[i]); unplanted[key] {
			delete(unplanted, key)
			r.Graph.SetSeed(member(i), true)
		}
	}
	for _, seed := range seeds {
		if key := objects.FoldName(seed); unplanted[key] {
			delete(unplanted, key)
			r.Graph.SetSeed(r.add(seed), true)
			r.Strangers = append(r.Strangers, seed)
		}
	}
	return nil
}

func (r *Result) apply(row votesfile.Row, voter, target trust.Node) {
	var refusal error
	switch row.Action {
	case votesfile.Vote:
		if refusal = r.Graph.Cast(voter, target); refusal == nil {
			r.cast = append(r.cast, Vote{voter, target, row.Time})
		}
	case votesfile.Revoke:
		refusal = r.Graph.Revoke(voter, target)
	case votesfile.None:
		r.Weightless++
	}
	if refusal == nil {
		return
	}
	i := slices.IndexFunc(r.Skipped, func(s Skipped) bool { return errors.Is(refusal, s.Reason) })
	if i < 0 {
		i = len(r.Skipped)
		r.Skipped = append(r.Skipped, Skipped{Reason: refusal, Line: row.Line, Voter: r.Names[voter], Target: r.Names[target]})
	}
	r.Skipped[i].Count++
}

// Why says what the skipped rows have in common.
func (s Skipped) Why() string {
	return "the voter " + strings.Replace(s.Reason.Error(), "that member", "the target", 1)
}

// First describes the first of the skipped rows.
func (s Skipped) First() string {
	return fmt.Sprintf("line %d, %s for %s", s.Line, s.Voter, s.Target)
}

// Live returns the votes that are live at the end, in the order cast.
func (r *Result) Live() []Vote {
	// Going backward, a pair's first occurrence is the only one that can be live.
	unseen := make([][]trust.Node, len(r.Names))
	for n := range unseen {
		unseen[n] = slices.Clone(r.Graph.Targets(trust.Node(n)))
	}
	var live []Vote
	for _, vote := range slices.Backward(r.cast) {
		targets := unseen[vote.Voter]
		if last := len(targets) - 1; last >= 0 && targets[last] == vote.Target {
			unseen[vote.Voter] = targets[:last]
			live = append(live, vote)
		}
	}
	slices.Reverse(live)
	return live
}

// InGrace returns the members in S2, by node.
func (r *Result) InGrace() []trust.Node {
	var nodes []trust.Node
	for n := range trust.Node(len(r.Names)) {
		if state, _ := r.Graph.State(n, r.At); state == trust.S2 {
			nodes = append(nodes, n)
		}
	}
	return nodes
}
