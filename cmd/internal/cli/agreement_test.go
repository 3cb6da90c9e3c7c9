package cli

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"trustctl/cmd/internal/pgtest"
)

// drivenClub is a history that is told to a model, a votes file and a repository alike.
type drivenClub struct {
	*club
	model        *naive
	rules, seeds []string
	file         string
}

func foundAtRandom(t *testing.T, r *rand.Rand, tier []string) *drivenClub {
	m := &naive{
		required: 1 + r.IntN(2), limit: 2 + r.IntN(3), quota: 1 + r.IntN(3), percent: 10 * r.IntN(4), hops: r.IntN(3),
		grace: time.Duration(r.IntN(20)) * 24 * time.Hour, people: 6 + r.IntN(6), seeds: 2 + r.IntN(2),
	}
	c := &drivenClub{club: newClub(t), model: m, file: "voter,target,time,action,weight\n", rules: strings.Fields(fmt.Sprintf(
		"--required %d --cap %d --quota %d --threshold 0.%02d --bootstrap-hops %d --grace %s", m.required, m.limit, m.quota, m.percent, m.hops, m.grace))}
	var people []string
	for n := range m.people {
		people, c.file = append(people, person(n)), c.file+fmt.Sprintf("a,%s,%d,vote,0\n", person(n), c.now.Unix())
	}
	c.seeds = people[:m.seeds]
	c.run(slices.Concat([]string{"init", "club", "--as", "a"}, tier, c.rules)...)
	c.run(append([]string{"member", "add"}, people[1:]...)...)
	c.run(append([]string{"seed", "add"}, c.seeds[1:]...)...)
	return c
}

func (c *drivenClub) act(voter, target int, revoke bool) {
	verb, want := "vote", 3
	if revoke {
		verb = "revoke"
	}
	if c.model.act(voter, target, revoke) {
		want = 0
	}
	c.model.step(c.now)
	c.file += fmt.Sprintf("%s,%s,%d,%s,1\n", person(voter), person(target), c.now.Unix(), verb)
	if _, errs, code := c.try(verb, person(target), "--as", person(voter)); code != want {
		c.Fatalf("exit code %d, want %d: %s\n%s%s", code, want, errs, c.rules, c.file)
	}
}

func (c *drivenClub) compare() {
	c.write("votes.csv", c.file)
	for _, args := range [][]string{{"state"}, append([]string{"analyze", "votes.csv", "--seed", strings.Join(c.seeds, ",")}, c.rules...)} {
		if got := decoded[[]standingRow](c.club, args...); !slices.Equal(got, c.model.rows) {
			c.Fatalf("%s\n got %+v\nwant %+v\n%s\n%s", args[0], got, c.model.rows, c.rules, c.file)
		}
	}
}

// followAdvice checks that each vote that suggest offers does what it says.
func (c *drivenClub) followAdvice(target string) {
	for _, s := range decoded[[]struct{ Voter string }](c.club, "suggest", target) {
		report := decoded[struct{ Standing []struct{ Name, To string } }](c.club, "vote", target, "--as", s.Voter, "--dry-run")
		if !slices.Contains(report.Standing, struct{ Name, To string }{target, "S1"}) {
			c.Fatalf("%s's vote does not bring %s to S1: %+v\n%s\n%s", s.Voter, target, report, c.rules, c.file)
		}
	}
}

func TestModelAnalyzeAndRepositoryAgree(t *testing.T) {
	tiers := [][]string{nil, {"--policy=private"}, {"--policy=accountable"}, {"--policy=accountable", "--ledger=ephemeral"}}
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r, tier := rand.New(rand.NewPCG(seed, 2)), tiers[seed%4]
			c, states := foundAtRandom(t, r, tier), map[string]bool{}
			for step := 1; step <= 48; step++ {
				// An anonymous circle knows only days.
				if c.now = c.now.AddDate(0, 0, 1+r.IntN(3)); tier != nil {
					c.now = c.now.Add(time.Duration(r.IntN(9999)) * time.Second)
				}
				if votes := c.model.votes; step > 20 && r.IntN(3) == 0 {
					vote := votes[r.IntN(len(votes))]
					c.act(vote[0], vote[1], true)
				} else {
					c.act(r.IntN(c.model.people), r.IntN(c.model.people), r.IntN(20) == 0)
				}
				for _, row := range c.model.rows {
					states[row.State] = true
				}
				if step%6 == 0 {
					c.compare()
				}
			}
			t.Log("states reached:", states)
			c.followAdvice(person(c.model.people - 1))
			c.run("verify")
		})
	}
}

// community returns a votes file in which everybody casts three votes at random.
func community(size int) string {
	r, file := rand.New(rand.NewPCG(7, 7)), []byte("voter,target\n")
	for n := range 3 * size {
		file = fmt.Appendf(file, "m%d,m%d\n", n/3, r.IntN(size))
	}
	return string(file)
}

func TestAuditOfARepositoryFindsPuppetsAndAClosedRing(t *testing.T) {
	t.Parallel()
	c, file := newClub(t), "m0,bridge\nm1,bridge\nbridge,puppet0\n"
	for n := range 40 {
		file += fmt.Sprintf("puppet%d,puppet%d\npuppet%[1]d,puppet%[3]d\n", n, (n+1)%40, (n+7)%40)
		file += fmt.Sprintf("ring%d,ring%d\nring%[1]d,ring%[3]d\n", n, (n+1)%40, (n+7)%40)
	}
	c.write("votes.csv", strings.Replace(community(300), "\n", "\n"+file, 1))
	c.run("init", "club", "--as", "m0")
	c.run("import", "votes.csv", "--seed", "m1,m2")
	counts := map[string]int{}
	for _, f := range decoded[[]struct {
		Kind, Subject string
		Members       []string
	}](c, "audit") {
		for _, name := range f.Members {
			counts[f.Kind+" "+f.Subject+" "+strings.TrimRight(name, "0123456789")]++
		}
	}
	if counts["gatekeeper bridge puppet"] != 40 || counts["closed-circle  ring"] != 40 {
		t.Fatal(counts)
	}
}

func TestPostgreSQLAgreesWithState(t *testing.T) {
	t.Parallel()
	server, c := pgtest.Start(t), newClub(t)
	hostile := []string{"=1+1", "<script>", `O'Brien"; --`, "Zoë 李", `back\slash`, ":name"}
	c.write("votes.csv", community(60))
	c.run("init", "club", "--as", "m0")
	c.run("import", "votes.csv", "--seed", "m1,m2")
	c.run(append([]string{"member", "add"}, hostile...)...)
	for _, v := range decoded[[]struct{ Voter, Target string }](c, "votes", "m12") {
		c.run("revoke", v.Target, "--as", v.Voter)
	}
	var want string
	for _, r := range decoded[[]standingRow](c, "state") {
		want += fmt.Sprintf("%s|%s|%t|%d|%d|%t\n", r.Name, r.State, r.Seed, r.Inbound, r.Outbound, !r.GraceUntil.IsZero())
	}
	want += fmt.Sprintln(strings.Count(c.run("votes", "--json"), `"slot":true`))
	got, err := server.Run(c.run("export", "--format", "sql") + `
		SELECT handle, state, is_seed::text,
			(SELECT count(*) FROM votes WHERE active AND target_id = user_id),
			(SELECT count(*) FROM votes WHERE active AND voter_id = user_id), (grace_deadline IS NOT NULL)::text
		FROM users JOIN user_state USING (user_id) ORDER BY user_id;
		SELECT count(*) FROM externality_usage;`)
	if err != nil || got != want || !strings.Contains(want, "|S2|") {
		t.Fatalf("%v\n got %s\nwant %s", err, got, want)
	}
}

func BenchmarkAskingAboutOneOf20000(b *testing.B) {
	c := newClub(b)
	c.write("votes.csv", community(20_000))
	c.run("init", "club", "--as", "ada")
	c.run("import", "votes.csv", "--seed", "m1,m2")
	for _, command := range []string{"state m5", "check m5", "explain m5", "vote m5 --dry-run"} {
		b.Run(command, func(b *testing.B) {
			for b.Loop() {
				c.try(strings.Fields(command)...)
			}
		})
	}
}
