package votesfile

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"trustctl/objects"
)

// summary spells a file as "ann>bob@5", with "<" for a revocation and "." for no vote.
func summary(f *File) string {
	var rows []string
	for _, r := range f.Rows {
		row := f.Names[r.Voter] + string("><."[r.Action]) + f.Names[r.Target]
		if f.Timed {
			row += fmt.Sprint("@", r.Time)
		}
		rows = append(rows, row)
	}
	return strings.Join(rows, " ")
}

func withColumns(names string) Options { return Options{Columns: strings.Split(names, ",")} }

type readCase struct {
	text       string
	opts       Options
	want, note string
}

func readCases() []readCase {
	const two = "Zoë>bob bob>cy"
	return []readCase{
		{text: "voter,target\nZoë,bob\nbob,cy\n", want: two},
		{text: "\ufeffFROM ; To\r\n Zoë ; bob \r\n;\r\n\r\nBOB;\"cy\" ", want: two},
		{text: "sep=|\nTarget name|Notes|Voter name\nbob|\"a\n\"\"b\"\"\"|Zoë\ncy||bob", want: two},
		{text: "\tvoter\ttarget\n0\tZoë\tbob\n1\tbob\tcy", want: two},
		{text: "source,voter,target\nweb,Zoë,bob\nweb,bob,cy", want: two},
		{text: "voter,target\nZoë,bob\n\ufeffvoter,target\n\"# a, b\",\nbob,cy", want: two},
		{text: "% graph\n# ToNodeId FromNodeId\nbob   Zoë # new\n cy bob", want: two},
		{text: "voter\ttarget\nZoë  bob\nbob\tcy", want: two},
		{text: "Zoë\tbob\nbob cy", want: two, note: "no header"},
		{text: "Club votes,,\nSaved:,today,\n,,\nvoter,target,\nZoë,bob,\nbob,cy,", want: two, note: "lines 1 to 2"},
		{text: "Votes from members to members\nZoë, bob\nbob, cy", want: two, note: "line 1, as a title"},
		{text: "# votes from members to members\nZoë bob\nbob cy", want: two, note: "no header"},
		{text: "voter,target\nZo\xeb,bob\nbob,cy", want: two, note: "windows-1252"},
		{text: "voter,target\nZo\x89,bob\nbob,cy", opts: Options{Encoding: "cp437"}, want: two},
		{text: "x,bob,Zoë\ny,cy,bob", opts: withColumns("-,to,from"), want: two},
		{text: "Wer;Wen;Wann\na;b;5", opts: withColumns("voter,target,time"), want: "a>b@5", note: "as a header"},
		{text: "voter;target\nZoë;ZOE\u0308\nLee, Al;lee,\u00a0al\n'=1+1;\"#1\"", want: "Zoë>Zoë Lee, Al>Lee, Al =1+1>#1"},
		{text: "voter,target\n", want: ""},
		{text: "time,voter,target\n9,a,b\n5.9,c,d\n5.1,e,f", want: "c>d@5 e>f@5 a>b@9"},
		{text: "from;to;action;rating\na;b;Revoke;0,5\na;b;revoke;0\na;b;;−2\na;b;VOTE", want: "a<b a.b a.b a>b"},
		{text: "voter time target\na 1970-01-02 00:00:05 b", want: "a>b@86405"},
		{text: "voter,target,date,time\na,b,1970-01-02,0:01", want: "a>b@86460"},
		{text: "voter,target,date\na,b,19700102", want: "a>b@86400"},
		{text: "voter,target,date\na,b,19700102\na,c,7", want: "a>c@7 a>b@19700102"},
		{text: "voter,target,date\na,b,46024", want: "a>b@46024", note: "day numbers"},
		{text: "voter,target,date\na,b,02/01/1970", opts: Options{DateOrder: DayFirst}, want: "a>b@86400"},
		{text: "voter,target,date\na,b,1/2/70\na,c,1/13/70", want: "a>b@86400 a>c@1036800", note: "month first, as line 3"},
	}
}

func TestRead(t *testing.T) {
	for _, c := range readCases() {
		f, err := Read(strings.NewReader(c.text), c.opts)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		notes := strings.Join(f.Notes, "\n")
		if got := summary(f); got != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q:\n got %s (%s)\nwant %s (%s)", c.text, got, notes, c.want, c.note)
		}
	}
}

func TestRefusalsNameTheCauseAndTheWayOut(t *testing.T) {
	for _, c := range []struct {
		text      string
		opts      Options
		msg, hint string
		usage     bool
	}{
		{text: " \n", msg: "empty", hint: "saved"},
		{text: "# nothing\n", msg: "no votes", hint: "voter,target"},
		{text: "PK\x03\x04", msg: "workbook", hint: "CSV"},
		{text: "1,2,3,4", msg: "line 1: there are 4 columns", hint: "--columns voter,target,weight,time"},
		{text: "voter,whom\na,b", msg: "no target column", hint: "--columns"},
		{text: "voter,target,Voter\na,b,c", msg: "two columns", hint: "--columns"},
		{text: "voter,target\nLee, Al,b", msg: "line 2: the row has 3 cells", hint: "quotes"},
		{text: "voter,target,note\na,b,\"x\ny\"\nc,", msg: "line 4: the row has no target", hint: "fill"},
		{text: "voter,target\na,\"b\nc,d", msg: "line 2: a quotation mark", hint: "close"},
		{text: "voter,target\na,\x1b[2Jb", msg: `line 2: the name "\x1b[2Jb"`, hint: "correct"},
		{text: "voter,target\nZoë,b\nZo\xeb,c", msg: "line 3", hint: "--encoding"},
		{text: "voter,target,action\na,b,veto", msg: `"veto" is not an action`, hint: "revoke"},
		{text: "voter,target,weight\na,b,NaN", msg: "not a weight", hint: "number"},
		{text: "voter,target,time\na,b,1\na,c,", msg: "line 3: the row has no time", hint: "every row"},
		{text: "voter,target,time\na,b,1289241911000", msg: "too large", hint: "milliseconds"},
		{text: "voter,target,time\na,b,01/02/2026", msg: `line 2: the date "01/02/2026"`, hint: "--date-order"},
		{text: "from,to,date\na,b,1/13/26\na,b,13/1/26\na,b,1/2/26", msg: "line 4", hint: "--date-order"},
		{text: "from,to,date\na,b,1/13/26", opts: Options{DateOrder: DayFirst}, msg: "order dmy", hint: "--date-order"},
		{text: "a,b", opts: Options{DateOrder: "ydm"}, msg: "ydm", hint: "dmy", usage: true},
		{text: "a,b", opts: Options{Encoding: "x"}, msg: "unknown encoding", hint: "--encoding", usage: true},
		{text: "a,b", opts: withColumns("voter,tagret"), msg: "tagret", hint: "--columns", usage: true},
		{text: "a,b", opts: withColumns("voter,time"), msg: "both", hint: "--columns", usage: true},
	} {
		_, err := Read(strings.NewReader(c.text), c.opts)
		var e *Error
		if !errors.As(err, &e) || !strings.Contains(e.Error(), c.msg) || !strings.Contains(e.Hint(), c.hint) || e.Usage != c.usage {
			t.Errorf("%q: got %#v", c.text, err)
		}
	}
}

func TestLimits(t *testing.T) {
	const text = "voter,target,note\na,b\nc,d,"
	for over := range 2 {
		long := text + strings.Repeat("x", MaxLine-len("c,d,")+over)
		_, size := read(strings.NewReader(text), Options{}, len(text)-over, MaxRows)
		_, rows := read(strings.NewReader(text), Options{}, MaxSize, 2-over)
		_, line := Read(strings.NewReader(long), Options{})
		for name, err := range map[string]error{"larger than": size, "more than": rows, "longer than": line} {
			if (err != nil) != (over == 1) || err != nil && !strings.Contains(err.Error(), name) {
				t.Errorf("%s, %d over: %v", name, over, err)
			}
		}
	}
}

func TestWhatIsNotTextIsRefusedUnread(t *testing.T) {
	in := bytes.NewReader(make([]byte, 1<<20))
	if _, err := Read(in, Options{}); err == nil || !strings.Contains(err.Error(), "not text") || in.Len() < 1<<19 {
		t.Errorf("%v, with %d bytes unread", err, in.Len())
	}
}

func TestReadVouched(t *testing.T) {
	list, err := ReadVouched(strings.NewReader("\ufeff# list\r\nann\r\n\r\n-GitHub:bob\tsent: spam\r\n-ANN\r\ngitlab:bob\r\n"))
	want := []Entry{{Line: 2, Handle: "ann"}, {Line: 4, Handle: "bob", Platform: "github", Details: "sent: spam", Denounced: true}}
	if err != nil || !reflect.DeepEqual(list.Entries, want) {
		t.Errorf("got %+v, %v", list, err)
	}
	if _, err := ReadVouched(strings.NewReader("ann\ngithub:\n")); err == nil || !strings.HasPrefix(err.Error(), "line 2") {
		t.Errorf("an empty handle: %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range readCases() {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var e *Error
		if _, err := ReadVouched(strings.NewReader(text)); err != nil && !errors.As(err, &e) {
			t.Fatalf("unclassed error: %v", err)
		}
		file, err := Read(strings.NewReader(text), Options{})
		if err != nil {
			if !errors.As(err, &e) || e.Hint() == "" {
				t.Fatalf("no hint: %v", err)
			}
			return
		}
		seen := map[string]bool{}
		for _, name := range file.Names {
			if objects.CheckName(name) != nil || seen[objects.FoldName(name)] {
				t.Fatalf("invalid or repeated name %q", name)
			}
			seen[objects.FoldName(name)] = true
		}
		if !slices.IsSortedFunc(file.Rows, func(a, b Row) int { return int(a.Time - b.Time) }) {
			t.Fatalf("unsorted: %s", summary(file))
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, members := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(3*members, "rows"), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 2))
			text := []byte("voter,target,time\n")
			for i := range 3 * members {
				text = fmt.Appendf(text, "m%d,m%d,%d\n", random.IntN(members), random.IntN(members), 1_700_000_000+i)
			}
			r := strings.NewReader("")
			for content := string(text); b.Loop(); {
				r.Reset(content)
				if _, err := Read(r, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
