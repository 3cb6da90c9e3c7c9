package render

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

type person struct {
	name  string
	votes int
	until time.Time
	from  []string
}

func columns() []Column[person] {
	return []Column[person]{
		Text("name", func(p person) string { return p.name }).Tinted(func(person) Style { return Green }),
		Int("votes", func(p person) int { return p.votes }),
		Bool("in", func(p person) bool { return p.votes > 1 }).Detail(),
		Time("grace_until", func(p person) time.Time { return p.until }),
		Texts("from", func(p person) []string { return p.from }),
	}
}

func people() []person {
	return []person{
		{"Zoë 李", 2, time.Unix(0, 0), []string{"a", "b"}},
		{"=1\t\x1b[2J", -1, time.Time{}, nil},
	}
}

func TestFormats(t *testing.T) {
	first := `{"name":"Zoë 李","votes":2,"in":true,"grace_until":"1970-01-01T00:00:00Z","from":["a","b"]}`
	second := `{"name":"=1\u0009\u001b[2J","votes":-1,"in":false,"grace_until":null,"from":[]}`
	csv := "name,votes,in,grace_until,from\n"
	csvFirst := "Zoë 李,2,true,1970-01-01T00:00:00Z,\"a,b\"\n"
	for _, c := range []struct {
		format              Format
		list, empty, record string
	}{
		{JSON, "[\n" + first + ",\n" + second + "\n]\n", "[]\n", first + "\n"},
		{JSONL, first + "\n" + second + "\n", "", first + "\n"},
		{CSV, csv + csvFirst + `'=1\t\x1b[2J,-1,false,,` + "\n", csv, csv + csvFirst},
		{"", "Zoë 李\t2\ttrue\t1970-01-01T00:00:00Z\ta,b\n=1\\t\\x1b[2J\t-1\tfalse\t\t\n", "",
			"name\tZoë 李\nvotes\t2\nin\ttrue\ngrace_until\t1970-01-01T00:00:00Z\nfrom\ta,b\n"},
		{Table, "" +
			"NAME         VOTES  GRACE UNTIL           FROM\n" +
			"Zoë 李       2      1970-01-01T00:00:00Z  a and b\n" +
			"=1\\t\\x1b[2J  -1     -                     -\n", "",
			"name         Zoë 李\nvotes        2\ngrace until  1970-01-01T00:00:00Z\nfrom         a and b\n"},
	} {
		var out strings.Builder
		p := &Printer{Out: &out, Format: c.format}
		expect := func(want string, err error) {
			t.Helper()
			if err != nil || out.String() != want {
				t.Errorf("format %q: error %v, got\n%swant\n%s", c.format, err, out.String(), want)
			}
			out.Reset()
		}
		expect(c.list, List(p, columns(), people()))
		expect(c.empty, List(p, columns(), nil))
		expect(c.record, Record(p, columns(), people()[0]))
	}
}

func TestLongTablesLookLikeShortOnes(t *testing.T) {
	for _, color := range []bool{false, true} {
		draw := func(write func(*bufio.Writer, [][]string) error) string {
			var out strings.Builder
			w := bufio.NewWriter(&out)
			if err := write(w, tableCells(columns(), people(), color)); err != nil {
				t.Fatal(err)
			}
			w.Flush()
			return out.String()
		}
		short, long := draw(writeTable), draw(writeLongTable)
		plain := strings.NewReplacer("\x1b[0m", "")
		if !slices.EqualFunc(strings.Split(plain.Replace(short), "\n"), strings.Split(plain.Replace(long), "\n"), sameLine) ||
			strings.Contains(short, "\x1b") != color {
			t.Errorf("color %v:\n%q\n%q", color, short, long)
		}
	}
}

func sameLine(a, b string) bool { return strings.TrimRight(a, " ") == b }

func TestAnyTextIsHarmlessAndSurvivesJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.String().Draw(t, "text") + string(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes"))
		encoded := appendString(nil, text)
		if strings.ContainsFunc(Safe(text)+string(encoded), harmful) {
			t.Fatalf("%q is not harmless", text)
		}
		var decoded string
		if err := json.Unmarshal(encoded, &decoded); err != nil || decoded != string([]rune(text)) {
			t.Fatalf("%q came back as %q, %v", text, decoded, err)
		}
	})
}

func TestClosedPipeIsNoError(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	r.Close()
	if err := List(&Printer{Out: w}, columns(), people()); err != nil {
		t.Errorf("closed pipe: %v", err)
	}
	w.Close()
	if err := List(&Printer{Out: w}, columns(), people()); err == nil {
		t.Error("another failure to write went unreported")
	}
}

func TestProseWrapsUnderItsFirstLine(t *testing.T) {
	var out strings.Builder
	err := (&Printer{Out: &out, Width: 26}).Prose(func(p *Page) {
		p.Hanging(Span{Green, "ok  "}, Span{Plain, "one two three four five six\a"})
	})
	if want := "ok  one two three four\n    five six\\a\n"; err != nil || out.String() != want {
		t.Errorf("got %q, %v; want %q", out.String(), err, want)
	}
}

func BenchmarkList(b *testing.B) {
	rows := make([]person, 100_000)
	for i := range rows {
		rows[i] = person{name: fmt.Sprint("member", i), votes: i % 7}
	}
	for _, format := range Formats() {
		b.Run(format, func(b *testing.B) {
			for b.Loop() {
				if err := List(&Printer{Out: io.Discard, Format: Format(format)}, columns(), rows); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
