package votesfile

import (
	"slices"
	"strings"
	"unicode"
)

// role is what a column means.
type role int

const (
	voterRole role = iota
	targetRole
	timeRole
	dateRole // the day, where another column may hold the time of day
	actionRole
	weightRole
	roleCount
)

// synonyms lists the headings of a role, the most telling first.
func (r role) synonyms() string {
	return [roleCount]string{
		"voter from source src voucher signer rater truster trustor endorser sponsor votedby fromnode",
		"target to votee candidate nominee vouchee signee ratee trustee endorsee recipient votedfor votefor votesfor " +
			"dst dest destination tonode",
		"time timestamp datetime when unixtime epoch ts votedat castat createdat created at",
		"date votedate day",
		"action act operation op event",
		"weight rating score trust",
	}[r]
}

func (r role) String() string {
	name, _, _ := strings.Cut(r.synonyms(), " ")
	return name
}

// roleOf reads a heading such as "Voter name" or "Time (UTC)". A lower rank is
// a better match.
func roleOf(heading string) (r role, rank int, ok bool) {
	heading, _, _ = strings.Cut(heading, "(")
	key := strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, heading)
	for penalty, suffix := range []string{"", "s", "utc", "name", "id"} {
		stem, found := strings.CutSuffix(key, suffix)
		if !found || suffix == "s" && len(stem) < len("voter") {
			continue
		}
		for r := range roleCount {
			if at := slices.Index(strings.Fields(r.synonyms()), stem); at >= 0 {
				return r, at*10 + penalty, true
			}
		}
	}
	return 0, 0, false
}

// columns says where each role is found: one more than its position, so that
// zero means nowhere.
type columns [roleCount]int

func (c *columns) has(r role) bool { return c[r] > 0 }

func (c *columns) timed() bool { return c.has(timeRole) || c.has(dateRole) }

func (c *columns) cell(cells []string, r role) string {
	if c[r] == 0 || c[r] > len(cells) {
		return ""
	}
	return cells[c[r]-1]
}

// matchHeadings finds the roles among headings. It also returns a heading that
// occurs twice, if there is one.
func matchHeadings(headings []string) (cols columns, twice string) {
	var ranks [roleCount]int
	for i, heading := range headings {
		switch r, rank, ok := roleOf(heading); {
		case !ok:
		case !cols.has(r) || rank < ranks[r]:
			cols[r], ranks[r] = i+1, rank
		case rank == ranks[r]:
			twice = heading
		}
	}
	return cols, twice
}

const nameColumns = `name the columns in order, as in --columns voter,target,weight,time, with "-" for one to ignore`

// parseColumns reads the value of --columns.
func parseColumns(names []string) (columns, error) {
	for _, name := range names {
		if _, _, ok := roleOf(name); !ok && !slices.Contains([]string{"", "-", "_", "skip", "ignore"}, trim(name)) {
			return columns{}, misuse(nameColumns, "--columns: %q is not voter, target, time, action or weight", name)
		}
	}
	cols, twice := matchHeadings(names)
	if twice != "" {
		return cols, misuse(nameColumns, "--columns names %q twice", twice)
	}
	if !cols.has(voterRole) || !cols.has(targetRole) {
		return cols, misuse(nameColumns, "--columns needs both voter and target")
	}
	return cols, nil
}
