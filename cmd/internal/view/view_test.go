package view

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"trustctl/trust"
)

// community numbers its members, of whom the first are seeds in these regions.
func community(t *testing.T, size int, regions []string, votes ...[2]trust.Node) *View {
	t.Helper()
	g := trust.New(trust.DefaultRules())
	for i := range size {
		g.SetSeed(g.Add(), i < len(regions))
	}
	for _, vote := range votes {
		if err := g.Cast(vote[0], vote[1]); err != nil {
			t.Fatal(err)
		}
	}
	g.EndStep(1)
	return &View{
		Graph: g, Now: 1,
		Name: func(n trust.Node) string { return strconv.Itoa(int(n)) },
		Lookup: func(name string) (trust.Node, bool) {
			n, err := strconv.Atoi(name)
			return trust.Node(n), err == nil
		},
		CastAt: func(_, _ trust.Node) int64 { return 1 },
		Region: func(n trust.Node) string { return regions[n] },
	}
}

func TestVotesOfOneMember(t *testing.T) {
	v := community(t, 4, []string{""}, [2]trust.Node{1, 3}, [2]trust.Node{1, 1}, [2]trust.Node{1, 2}, [2]trust.Node{0, 1}, [2]trust.Node{0, 2})
	got, err := v.Votes("1")
	want := []Vote{
		{Voter: "0", Target: "1", Time: moment(1), External: true, Slot: true},
		{Voter: "1", Target: "3", Time: moment(1), External: true, Slot: true},
		{Voter: "1", Target: "1", Time: moment(1)},
		{Voter: "1", Target: "2", Time: moment(1), Slot: true, Contingency: true},
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v\nwant %v", got, err, want)
	}
	if all, _ := v.Votes(""); len(all) != 5 {
		t.Errorf("%d votes in all, want 5", len(all))
	}
}

func TestOneMemberQuestionsNameNobodyElse(t *testing.T) {
	v := community(t, 100, []string{""}, [2]trust.Node{0, 1}, [2]trust.Node{2, 1})
	name := v.Name
	v.Name = func(n trust.Node) string {
		if n > 2 {
			t.Errorf("member %d was loaded", n)
		}
		return name(n)
	}
	rows, err := v.Standings("1", "1")
	if err != nil || len(rows) != 1 || v.Explain(1).State != trust.S1 {
		t.Errorf("standings %v, %v", rows, err)
	}
}

func TestSuspensionAndCooldown(t *testing.T) {
	v := community(t, 2, []string{""}, [2]trust.Node{0, 1})
	v.Graph.SetSuspended(1, true)
	v.Graph.EndStep(1)
	if x := v.Explain(1); !slices.Equal(x.Lacks, []string{"to be reinstated", "1 more vote"}) {
		t.Errorf("while suspended: %q", x.Lacks)
	}
	v.Graph.SetSuspended(1, false)
	v.Graph.EndStep(1)
	if x := v.Explain(1); len(x.Lacks) != 1 || !strings.Contains(x.Summary, "reinstated, but not in good standing") {
		t.Errorf("in cooldown: %q, %q", x.Summary, x.Lacks)
	}
}

func TestRegionsOutOfBalance(t *testing.T) {
	for regions, want := range map[string]string{
		",,":          "",
		"n,s,w":       "",
		"n,n,s":       "",
		"n,n,n,s,s,w": "3 in n, 2 in s, 1 in w",
		"n,n":         "2 in n",
		"n,,,":        "3 in no region, 1 in n",
	} {
		list := strings.Split(regions, ",")
		v := community(t, len(list), list)
		if _, got := v.regions(v.members()); got != want {
			t.Errorf("%s: got %q, want %q", regions, got, want)
		}
	}
}
