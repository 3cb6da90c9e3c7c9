package votesfile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"trustctl/objects"
)

// rowReader turns the rows of a table into a File.
type rowReader struct {
	*layout
	file  File
	index map[string]int // by folded name, and by each spelling seen
	times timeColumn
}

func readRows(l *layout, order DateOrder, maxRows int) (*File, error) {
	// The cap keeps a file of empty lines from reserving much memory.
	expected := min(strings.Count(l.body.rest, "\n")+1, len(l.body.rest)/8, maxRows)
	r := rowReader{
		layout: l,
		file:   File{Timed: l.cols.timed(), Rows: make([]Row, 0, expected)},
		index:  make(map[string]int, min(expected/3, 1<<20)),
		times:  timeColumn{order: order},
	}
	var rec record
	for {
		ok, err := l.body.next(&rec)
		switch {
		case err != nil:
			return nil, err
		case !ok:
			return r.finish()
		case slices.EqualFunc(rec.cells, l.header.cells, strings.EqualFold):
			continue // files joined end to end repeat their header
		case len(r.file.Rows) == maxRows:
			return nil, fault(rec.line, "keep only the votes that matter", "the file has more than %d rows", maxRows)
		}
		if err := r.add(rec); err != nil {
			return nil, err
		}
	}
}

func (r *rowReader) finish() (*File, error) {
	if len(r.file.Rows) == 0 && len(r.header.cells) == 0 {
		return nil, fault(0, "write a header line, voter,target, and then one vote on each line", "the file holds no votes")
	}
	notes, err := r.times.settle(r.file.Rows)
	if err != nil {
		return nil, err
	}
	r.file.Notes = notes
	// Lines are distinct, so this is a stable sort at the price of an unstable one.
	slices.SortFunc(r.file.Rows, func(a, b Row) int {
		if a.Time != b.Time {
			return cmp.Compare(a.Time, b.Time)
		}
		return a.Line - b.Line
	})
	return &r.file, nil
}

func (r *rowReader) add(rec record) (err error) {
	if rec.cells, err = r.fit(rec); err != nil {
		return err
	}
	row := Row{Line: rec.line}
	if row.Voter, err = r.person(rec, voterRole); err != nil {
		return err
	}
	if row.Target, err = r.person(rec, targetRole); err != nil {
		return err
	}
	if row.Action, err = r.action(rec); err != nil {
		return err
	}
	if r.file.Timed {
		if row.Time, err = r.times.read(r.timeText(rec.cells), len(r.file.Rows), rec.line); err != nil {
			return err
		}
	}
	r.file.Rows = append(r.file.Rows, row)
	return nil
}

// fit refuses a row that is wider than the table, since its cells may have
// shifted, unless blanks separate the cells and have split its time.
func (r *rowReader) fit(rec record) ([]string, error) {
	extra := len(rec.cells) - r.width
	if extra <= 0 {
		return rec.cells, nil
	}
	if at := max(r.cols[timeRole], r.cols[dateRole]) - 1; at >= 0 && r.body.sep == blanks {
		joined := strings.Join(rec.cells[at:at+extra+1], " ")
		return slices.Replace(rec.cells, at, at+extra+1, joined), nil
	}
	return nil, fault(rec.line, `put "quotes" around a cell that holds the separator, or `+nameColumns,
		"the row has %d cells, but the table has %d columns", len(rec.cells), r.width)
}

func (r *rowReader) person(rec record, who role) (int, error) {
	name := r.cols.cell(rec.cells, who)
	if len(name) > 1 && name[0] == '\'' && strings.ContainsAny(name[1:2], "=+-@") {
		name = name[1:] // the mark that keeps a spreadsheet from running a formula
	}
	// A pasted no-break space would make two people who look like one.
	name = strings.ReplaceAll(name, "\u00a0", " ")
	if i, ok := r.index[name]; ok {
		return i, nil
	}
	if name == "" {
		return 0, fault(rec.line, "fill it in, or start the line with # to leave it out", "the row has no %s", who)
	}
	if err := objects.CheckName(name); err != nil {
		return 0, fault(rec.line, "correct the name; if it is garbled, "+encodings, "%v", err)
	}
	name = strings.Clone(name) // so that the file's text can be freed
	folded := objects.FoldName(name)
	i, known := 0, false
	if folded != name {
		i, known = r.index[folded]
	}
	if !known {
		i = len(r.file.Names)
		r.file.Names = append(r.file.Names, name)
		r.index[folded] = i
	}
	if folded != name {
		r.index[name] = i
	}
	return i, nil
}

func (r *rowReader) action(rec record) (Action, error) {
	action := Vote
	switch word := r.cols.cell(rec.cells, actionRole); strings.ToLower(word) {
	case "", "vote", "voted", "cast", "vouch", "add", "+":
	case "revoke", "revoked", "unvote", "withdraw", "withdrawn", "retract", "remove":
		action = Revoke
	default:
		return 0, fault(rec.line, "write vote or revoke; if the column means something else, "+nameColumns,
			"%.40q is not an action", word)
	}
	text := r.cols.cell(rec.cells, weightRole)
	if text == "" {
		return action, nil
	}
	positive, ok := isPositive(text)
	if !ok {
		return 0, fault(rec.line, "write a number: above 0 for a vote, 0 or less for none", "%.40q is not a weight", text)
	}
	if !positive {
		return None, nil
	}
	return action, nil
}

// isPositive reads the sign of a number, which is the same whether a comma in
// it marks decimals or thousands.
func isPositive(text string) (positive, ok bool) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil {
		n, err = strconv.ParseFloat(strings.Map(func(c rune) rune {
			switch c {
			case ',', '.', '\'', ' ', '\u00a0', '\u202f', '%', ')':
				return -1
			case '−', '–', '(':
				return '-'
			}
			return c
		}, text), 64)
	}
	return n > 0, err == nil && !math.IsNaN(n)
}

// timeText joins the day and the time of day where they have a column each.
func (r *rowReader) timeText(cells []string) string {
	clock, day := r.cols.cell(cells, timeRole), r.cols.cell(cells, dateRole)
	if clock == "" {
		return day
	}
	if day != "" && strings.Contains(clock[:min(len(clock), 3)], ":") {
		return day + " " + clock
	}
	return clock
}
