package votesfile

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// DateOrder says which part of a date such as 01/02/2026 is the day. The zero
// value leaves it open.
type DateOrder string

// The values of --date-order.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

func (o DateOrder) check() error {
	if o != "" && o != DayFirst && o != MonthFirst {
		return misuse("use dmy if the day comes first, or mdy if the month does", "--date-order cannot be %q", string(o))
	}
	return nil
}

// form is what the spelling of a time tells about the rest of its column.
type form uint8

const (
	plain form = iota
	number
	onlyDayFirst
	onlyMonthFirst
	eitherOrder
)

type instant struct {
	unix int64
	form form
}

const (
	lastSecond = 253402300799 // of the year 9999, where RFC 3339 ends
	longest    = 100          // bytes; no spelling of a time needs more
	writeISO   = "write it as 2026-01-31, as 2026-01-31T18:30:00Z or in Unix seconds"
)

// ParseTime reads a time in any spelling that a votes file may use, and
// returns it in UTC, in whole seconds. Every error is an *Error.
func ParseTime(s string) (time.Time, error) {
	t, err := parseTime(trim(s), "")
	switch {
	case err != nil:
		return time.Time{}, err
	case t.form == eitherOrder:
		return time.Time{}, fault(0, writeISO, "the date %q can be read day first or month first", s)
	case t.form == number:
		if day, ok := compactDate(t.unix); ok {
			return day, nil
		}
	}
	return time.Unix(t.unix, 0).UTC(), nil
}

func parseTime(s string, order DateOrder) (instant, *Error) {
	t, ok := parseSeconds(s)
	if !ok {
		t, ok = parseISO(s)
	}
	if !ok && len(s) <= longest {
		t, ok = parseSpelled(s, order)
	}
	switch {
	case !ok && order != "":
		return t, fault(0, "check --date-order, or "+writeISO, "%.60q is not a time in the order %s", s, order)
	case !ok:
		return t, fault(0, writeISO, "%.60q is not a time", s)
	case t.unix > lastSecond && t.form == number:
		return t, fault(0, "if the times are milliseconds, divide them by 1000", "%.60q is too large for Unix seconds", s)
	case t.unix < 0 || t.unix > lastSecond:
		return t, fault(0, writeISO, "%.60q is not between the years 1970 and 9999", s)
	}
	return t, nil
}

// parseSeconds reads Unix seconds and drops their fraction.
func parseSeconds(s string) (instant, bool) {
	var n int64
	end := 0
	for ; end < len(s) && end < 18 && isDigit(s[end]); end++ {
		n = n*10 + int64(s[end]-'0')
	}
	rest := s[end:]
	if end > 0 && (rest == "" || (rest[0] == '.' || rest[0] == ',' && end > 3) && allDigits(rest[1:])) {
		return instant{n, number}, true
	}
	if end == 0 || end > 3 || len(s) < len("100,000,000") {
		return instant{}, false
	}
	if m := groupedPattern().FindStringSubmatch(s); m != nil {
		return parseSeconds(m[1] + m[2] + m[3] + m[4])
	}
	return instant{}, false
}

// groupedPattern matches seconds that a spreadsheet shows with thousands marks.
var groupedPattern = sync.OnceValue(func() *regexp.Regexp {
	const group = `[,.' \x{a0}\x{202f}](\d{3})`
	return regexp.MustCompile(`^(\d{1,3}?)` + group + group + `(?:` + group + `)?(?:[.,]\d+)?$`)
})

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

// parseISO is the quick way through the spellings that programs write.
func parseISO(s string) (instant, bool) {
	var layouts []string
	switch {
	case len(s) == len(time.DateOnly):
		layouts = []string{time.DateOnly}
	case len(s) < len(time.DateOnly):
	case s[8] == 'T':
		layouts = []string{"20060102T150405Z0700", "20060102T150405", "20060102T1504Z0700", "20060102T1504"}
	case s[4] != '-':
	case s[10] == ' ':
		layouts = []string{time.DateTime}
	case len(s) == len(time.DateTime):
		layouts = []string{"2006-01-02T15:04:05"}
	default:
		layouts = []string{time.RFC3339}
	}
	for _, layout := range layouts {
		if t, err := time.Parse(layout, s); err == nil {
			return instant{unix: t.Unix()}, true
		}
	}
	return instant{}, false
}

// clockPattern matches a time of day and its zone. Its groups are hour, minute,
// second, am or pm, the zone's name, and the offset's sign, hours and minutes.
var clockPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:^|t|\s|,|_)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([ap])\.?m\b\.?)?` +
		`(?: ?(z|utc?|gmt|[a-z]{1,3}t)\b)?(?: ?([+-])(\d\d?)(?::?(\d\d))?\b(?: [a-z]{1,3}t\b| utc\b| \(.*\))?)?`)
})

// parseSpelled reads a date in a local spelling, with a time of day or without.
func parseSpelled(s string, order DateOrder) (instant, bool) {
	s = strings.Join(strings.Fields(strings.ToLower(s)), " ")
	seconds := 0
	if m := clockPattern().FindStringSubmatch(s); m != nil {
		var ok bool
		if seconds, ok = parseClock(m); !ok {
			return instant{}, false
		}
		s = strings.Replace(s, m[0], " ", 1)
	}
	t, ok := parseDate(s, order)
	t.unix += int64(seconds)
	return t, ok
}

// parseClock turns a match of clockPattern into seconds after midnight, UTC.
func parseClock(m []string) (int, bool) {
	hour, minute, second := atoi(m[1]), atoi(m[2]), atoi(m[3])
	if m[4] != "" {
		if hour > 12 {
			return 0, false
		}
		if hour %= 12; m[4] == "p" {
			hour += 12
		}
	}
	zone, known := zoneHours(m[5])
	offset := zone * 3600
	if m[6] != "" {
		offset = atoi(m[7])*3600 + atoi(m[8])*60
		if m[6] == "-" {
			offset = -offset
		}
	}
	seconds := hour*3600 + minute*60 + second
	ok := known && seconds <= 24*3600 && minute < 60 && second <= 60 && atoi(m[7]) < 24 && atoi(m[8]) < 60
	return seconds - offset, ok
}

// zoneHours knows the common abbreviations that have one meaning. Others, such
// as CST and IST, have several, and time.Parse would take them all for UTC.
func zoneHours(name string) (int, bool) {
	hours, ok := map[string]int{
		"": 0, "z": 0, "ut": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9,
		"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
	}[name]
	return hours, ok
}

// atoi reads digits that are known to be few, and takes none as 0.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
