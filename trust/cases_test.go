package trust_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"trustctl/trust"
)

// circle is a graph whose members have names.
type circle struct {
	*trust.Graph
	names map[string]node
}

func (c circle) node(name string) node {
	if _, known := c.names[name]; !known {
		c.names[name] = c.Add()
	}
	return c.names[name]
}

func TestFivePeople(t *testing.T) {
	const five = "ab ac bc bd cd ce de da ea eb "
	for _, c := range []struct{ name, votes, admitted string }{
		{"on their own", five, ""},
		{"with a stranger's vote", five + "xa", ""},
		{"with a seed's vote", five + "sa", "abc"},
		{"with a seed's vote and a contingency vote", five + "sa ad", "abcd"},
		{"voting for a seed", five + "as bs", ""},
	} {
		g := circle{trust.New(trust.DefaultRules()), map[string]node{}}
		g.SetSeed(g.node("s"), true)
		for v := range strings.FieldsSeq(c.votes) {
			same(t, "cast", g.Cast(g.node(v[:1]), g.node(v[1:])), nil)
		}
		g.EndStep(0)
		admitted := slices.DeleteFunc(strings.Split("abcdes", ""), func(name string) bool {
			state, _ := g.State(g.node(name), 0)
			return state != trust.S1
		})
		same(t, c.name, strings.Join(admitted, ""), c.admitted)
	}
}

const shared = "../../shared"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sharedLines(name string) []string {
	return strings.Split(strings.TrimSpace(strings.ReplaceAll(string(must(os.ReadFile(filepath.Join(shared, name)))), "\r", "")), "\n")
}

func seconds(s string) int64 {
	if t, err := time.Parse(time.RFC3339, s); err == nil {
		return t.Unix()
	}
	return int64(must(strconv.ParseFloat(s, 64)))
}

func TestSharedCases(t *testing.T) {
	t.Parallel()
	index, err := os.ReadFile(filepath.Join(shared, "cases", "index.json"))
	if err != nil {
		t.Skip("no shared cases beside the module:", err)
	}
	var cases []struct {
		Name, File, Want string
		Args             []string
	}
	same(t, "index", json.Unmarshal(index, &cases), nil)
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			flags := map[string]string{}
			for arg := range slices.Chunk(c.Args, 2) {
				flags[arg[0]] = arg[1]
			}
			g, want := replay(sharedLines(c.File), flags), sharedLines(c.Want)[1:]
			all := g.Standings(seconds(flags["--at"]))
			same(t, "members", len(all), len(want))
			for _, line := range want {
				name, _, _ := strings.Cut(line, "\t")
				s, until := all[g.names[name]], "null"
				if s.State == trust.S2 {
					until = time.Unix(s.GraceUntil, 0).UTC().Format(time.RFC3339)
				}
				got := fmt.Sprintln(name, s.State, s.Eligible, s.Inbound, s.Outbound, s.Seed, s.Connected, s.Anchored, s.Crossing, s.Touching, until)
				same(t, name, strings.Fields(got), strings.Fields(line))
			}
		})
	}
}

func replay(lines []string, flags map[string]string) circle {
	number := func(flag, usual string) int {
		return must(strconv.Atoi(strings.TrimSuffix(cmp.Or(flags[flag], usual), "d")))
	}
	g := circle{trust.New(trust.Rules{
		Required: number("--required", "2"), Cap: number("--cap", "3"), Quota: number("--quota", "3"),
		Threshold: must(trust.ParseThreshold(cmp.Or(flags["--threshold"], "0.2"))),
		Grace:     int64(number("--grace", "30")) * day, BootstrapHops: number("--bootstrap-hops", "2"),
	}), map[string]node{}}
	for name := range strings.SplitSeq(flags["--seed"], ",") {
		g.SetSeed(g.node(name), true)
	}
	header := flags["--columns"]
	if header == "" {
		header, lines = lines[0], lines[1:]
	}
	type row struct {
		time   int64
		fields map[string]string
	}
	var rows []row
	for _, line := range lines {
		fields, values := map[string]string{}, strings.Split(line, ",")
		for i, column := range strings.Split(header, ",") {
			fields[column] = values[i]
		}
		if t := seconds(fields["time"]); t <= seconds(flags["--at"]) {
			rows = append(rows, row{t, fields})
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.time, b.time) })
	for i, r := range rows {
		// Rows that the rules refuse are skipped.
		if v, u := g.node(r.fields["voter"]), g.node(r.fields["target"]); r.fields["action"] == "revoke" {
			_ = g.Revoke(v, u)
		} else if must(strconv.Atoi(cmp.Or(r.fields["weight"], "1"))) > 0 {
			_ = g.Cast(v, u)
		}
		if i+1 == len(rows) || rows[i+1].time != r.time {
			g.EndStep(r.time)
		}
	}
	return g
}
