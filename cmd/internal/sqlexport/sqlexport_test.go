package sqlexport

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"trustctl/cmd/internal/pgtest"
)

func TestPostgreSQLLoadsTheScript(t *testing.T) {
	server := pgtest.Start(t)
	run := func(script string) string {
		t.Helper()
		out, err := server.Run(script)
		if err != nil {
			t.Fatal(err)
		}
		return strings.TrimSpace(out)
	}
	load := func(settings string, c Circle) {
		t.Helper()
		var script strings.Builder
		if err := Write(&script, c); err != nil {
			t.Fatal(err)
		}
		run("DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n" + settings + script.String())
	}

	load("", Circle{})
	if got := run("SELECT count(*) FROM users"); got != "0" {
		t.Errorf("an empty circle has %s users", got)
	}

	names := []string{"=1+1", "<script>", `O'Brien"; --`, "Zoë 李", `a\'); DROP TABLE votes; --`, `\q`, `\`, ":USER $$ /*"}
	day := func(n int) time.Time { return time.Date(2026, 1, n, 1, 0, 0, 0, time.FixedZone("", 3600)) }
	c := Circle{Votes: []Vote{
		{Voter: 0, Target: 1, Cast: day(1), Retired: day(2)},
		{Voter: 0, Target: 1, Cast: day(3), Slot: true},
		{Voter: 1, Target: 2, Cast: day(4), Retired: day(5)},
		{Voter: 2, Target: 2, Cast: day(6)},
	}}
	for _, name := range names {
		c.Members = append(c.Members, Member{Name: name, State: "S1", Joined: day(1)})
	}
	c.Members = append(c.Members,
		Member{Name: "sam", ID: "a1", State: "S2", Seed: true, GraceUntil: day(9)},
		Member{Name: "sam", ID: "b2", State: "S3", Suspended: true},
		Member{Name: "sam (a1)", State: "S1"})
	for len(c.Members) < 2*rowsPerInsert {
		c.Members = append(c.Members, Member{Name: fmt.Sprint("m", len(c.Members)), State: "S0"})
	}

	for _, conforming := range []string{"on", "off"} {
		load("SET standard_conforming_strings = "+conforming+";\n", c)
		if got := run("SELECT handle FROM users WHERE user_id <= 8 ORDER BY user_id"); got != strings.Join(names, "\n") {
			t.Errorf("with standard_conforming_strings %s, the names are\n%s", conforming, got)
		}
	}
	for query, want := range map[string]string{
		"SELECT state, count(*) FROM user_state GROUP BY 1 ORDER BY 1": "S0|1989\nS1|9\nS2|1\nS3|1",
		"SELECT handle, is_seed, suspended, grace_deadline FROM users JOIN user_state USING (user_id) " +
			"WHERE state > 'S1' ORDER BY state": "sam (a1) (a1)|t|f|2026-01-09 00:00:00+00\nsam (b2)|f|t|",
		"SELECT voter_id, target_id, active, created_at::date, retired_at::date FROM votes ORDER BY 1": "1|2|t|2026-01-03|\n" +
			"2|3|f|2026-01-04|2026-01-05\n3|3|t|2026-01-06|",
		"SELECT * FROM externality_usage":                             "1|2|2026-01-03 00:00:00+00",
		"INSERT INTO users (handle) VALUES ('new') RETURNING user_id": "2001",
	} {
		if got := run(query); got != want {
			t.Errorf("%s:\n got %s\nwant %s", query, got, want)
		}
	}
}
