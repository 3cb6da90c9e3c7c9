package picture

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"trustctl/trust"
)

func hostileNames() []string {
	return []string{
		"=1+1", "<script>", `O'Brien"; --`, "Zoë 李", `</script><b>x`, `<img src=x>`, `a\N\`, "&lt;]]>", "{{data}}%s",
	}
}

// community is a seeded circle in which everyone casts three votes.
func community(size int, names ...string) Circle {
	random := rand.New(rand.NewPCG(7, uint64(size)))
	c := Circle{Title: "</title><b>club", Findings: []Finding{{Kind: "gatekeeper", Message: "<b>mind the gate", Members: []int{1, 2}}}}
	for i := range size {
		m := Member{Name: fmt.Sprint("member", i), State: trust.State(i) % stateCount, Seed: i == 0}
		if i < len(names) {
			m.Name = names[i]
		}
		c.Members = append(c.Members, m)
		for _, step := range []int{1, 2, 3 + random.IntN(size-3)} {
			c.Votes = append(c.Votes, Vote{Voter: i, Target: (i + step) % size, External: step > 2, Slot: step > 1})
		}
	}
	c.Explain = func(i int) []string { return []string{"about " + c.Members[i].Name, "second line"} }
	return c
}

func draw(t testing.TB, format func(io.Writer, Circle) error, c Circle) string {
	t.Helper()
	var out strings.Builder
	if err := format(&out, c); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// textsOf parses SVG strictly, and returns its pieces of text.
func textsOf(t *testing.T, svg string) []string {
	t.Helper()
	var texts []string
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && strings.TrimSpace(string(text)) != "" {
			texts = append(texts, string(text))
		}
	}
}

func requireAll(t *testing.T, texts []string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !slices.Contains(texts, want) {
			t.Errorf("%q is not among %q", want, texts)
		}
	}
}

func TestSVGKeepsNamesAsText(t *testing.T) {
	texts := textsOf(t, draw(t, SVG, community(12, append(hostileNames(), "a\x00\uffff\u202e")...)))
	requireAll(t, texts, hostileNames()...)
	requireAll(t, texts, "a\ufffd\ufffd\ufffd", "</title><b>club", "gatekeeper: <b>mind the gate", "external vote", "in grace")
}

func TestDOT(t *testing.T) {
	c := community(12, hostileNames()...)
	dot := draw(t, DOT, c)
	for _, want := range []string{
		`m0 [label="=1+1\nS0 observer", shape=box`, "peripheries=2", `"O'Brien\"; --\nS2 in grace\n! gatekeeper", shape=diamond`,
		`"a\\N\\\nS2`, `"&amp;lt;]]>\n`, "m0 -> m1 [style=dashed];", "m0 -> m2;",
	} {
		if !strings.Contains(dot, want) {
			t.Errorf("no %s in\n%s", want, dot)
		}
	}
	if _, err := exec.LookPath("dot"); err != nil {
		t.Skip("Graphviz is not installed, so its reading of the file is not checked")
	}
	cmd := exec.Command("dot", "-Tsvg")
	cmd.Stdin = strings.NewReader(dot)
	svg, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	requireAll(t, textsOf(t, string(svg)), hostileNames()...)
}

func TestOutputIsDeterministicAndFinite(t *testing.T) {
	focused := community(300)
	focused.Focus = new(40)
	alone := Circle{Members: []Member{{Name: "a"}, {Name: "b"}}, Votes: []Vote{{}}, Focus: new(0)}
	for _, c := range []Circle{{}, alone, community(15), community(300), focused} {
		for _, format := range []func(io.Writer, Circle) error{DOT, SVG, HTML} {
			first := draw(t, format, c)
			if first != draw(t, format, c) || strings.Contains(first, "NaN") || strings.Contains(first, "%!") {
				t.Errorf("%d members: the output varies or is malformed:\n%.2000s", len(c.Members), first)
			}
		}
	}
}

func TestMembersNeverOverlap(t *testing.T) {
	for _, size := range []int{4, 15, 30, maxWhole} {
		c := community(size, strings.Repeat("W", 64), strings.Repeat("李", 64))
		c.Votes = c.Votes[:len(c.Votes)/2]
		at, _ := layOut(newView(c), minWidth)
		for i := range size {
			for j := range i {
				apart, room := at[i].minus(at[j]), textWidth(label(c.Members[i].Name)+label(c.Members[j].Name))/2
				if math.Abs(apart.x) < room && math.Abs(apart.y) < 56 {
					t.Errorf("of %d members, %d and %d are only %v apart", size, i, j, apart)
				}
			}
		}
	}
}

func TestLargeCircleIsSummedUp(t *testing.T) {
	c := community(maxWhole + 1)
	c.Votes = []Vote{{Voter: 0, Target: 1}, {Voter: 0, Target: 5}, {Voter: 1, Target: 2}}
	svg := draw(t, SVG, c)
	want := "|1 vote away|2|·|·|·|2 S1 normal|2|2 votes away|·|1|·|·|1 S2 in grace|1|not connected|11|12|12|12|"
	if got := strings.Join(textsOf(t, svg), "|"); !strings.Contains(got, want) || strings.Contains(svg, "data-member") {
		t.Errorf("got %s", got)
	}
	if dot := draw(t, DOT, c); !strings.Contains(dot, `band0 -> band1 [label=" 2 votes"]`) {
		t.Errorf("got %s", dot)
	}
	if got := strings.Count(draw(t, SVG, community(maxWhole)), "data-member"); got != maxWhole {
		t.Errorf("%d of %d members are drawn", got, maxWhole)
	}
}

func TestNeighbourhoodOfAHubKeepsThePathAndItsOwnVotes(t *testing.T) {
	const hub, target = 3, 999
	c := community(1000)
	c.Focus, c.Votes = new(hub), []Vote{{Voter: 0, Target: 1}, {Voter: 1, Target: 2}, {Voter: hub, Target: target}}
	for voter := 900; voter > hub; voter-- {
		c.Votes = append(c.Votes, Vote{Voter: voter, Target: hub})
	}
	c.Votes = append(c.Votes, Vote{Voter: 2, Target: hub})
	v := newView(c)
	if want := []int{hub, 2, 1, 0, 900, target}; len(v.members) != maxNeighbourhood || !slices.Equal(v.members[:len(want)], want) {
		t.Errorf("drew %v", v.members)
	}
}

func TestExplanationsAreBoundedAndStartWithThoseDrawn(t *testing.T) {
	c := community(maxExplained + 1)
	c.Focus = new(maxExplained)
	if got := newView(c).explained(); len(got) != maxExplained || got[0] != *c.Focus {
		t.Errorf("explained %d members, from %d", len(got), got[0])
	}
}

func BenchmarkHTML(b *testing.B) {
	for _, size := range []int{maxWhole, 100_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for c := community(size); b.Loop(); {
				draw(b, HTML, c)
			}
		})
	}
}
