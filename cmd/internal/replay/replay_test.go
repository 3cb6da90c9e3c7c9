package replay

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"trustctl/cmd/internal/votesfile"
	"trustctl/trust"
)

func TestLiveVotesMatchAPlainList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const start = 1_700_000_000
		text, rules := "voter,target,action,time\n", trust.DefaultRules()
		type vote struct {
			voter, target string
			time          int64
		}
		var want []vote
		refused := 0
		person := rapid.SampledFrom([]string{"a", "b", "c", "d"})
		for i := range rapid.IntRange(1, 60).Draw(t, "rows") {
			row := vote{person.Draw(t, "voter"), person.Draw(t, "target"), start + int64(i/3)}
			action := rapid.SampledFrom([]string{"vote", "vote", "revoke"}).Draw(t, "action")
			text += fmt.Sprintf("%s,%s,%s,%d\n", row.voter, row.target, action, row.time)
			own := slices.DeleteFunc(slices.Clone(want), func(v vote) bool { return v.voter != row.voter })
			switch at := slices.IndexFunc(want, func(v vote) bool { return v.voter == row.voter && v.target == row.target }); {
			case action == "revoke" && at >= 0:
				want = slices.Delete(want, at, at+1)
			case action == "vote" && at < 0 && len(own) < rules.Cap:
				want = append(want, row)
			default:
				refused++
			}
		}
		file, err := votesfile.Read(strings.NewReader(text), votesfile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		r, err := Run(file, Options{Rules: rules, Seeds: []string{"A"}, At: start + 100})
		if err != nil {
			t.Fatal(err)
		}
		var got []vote
		for _, v := range r.Live() {
			got = append(got, vote{r.Names[v.Voter], r.Names[v.Target], v.Time})
		}
		for _, s := range r.Skipped {
			refused -= s.Count
		}
		if !slices.Equal(got, want) || refused != 0 {
			t.Fatalf("live votes %v, want %v; %d refusals are not accounted for", got, want, refused)
		}
	})
}

func TestInGrace(t *testing.T) {
	file, err := votesfile.Read(strings.NewReader(
		"time,voter,target,action\n2026-01-01,s,a,vote\n2026-01-01,t,a,vote\n2026-01-02,t,a,revoke\n"), votesfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r, err := Run(file, Options{Rules: trust.DefaultRules(), Seeds: []string{"s"}, At: file.Rows[2].Time})
	if err != nil {
		t.Fatal(err)
	}
	if got := r.InGrace(); len(got) != 1 || r.Names[got[0]] != "a" {
		t.Errorf("in grace: %v of %v, want a", got, r.Names)
	}
}
