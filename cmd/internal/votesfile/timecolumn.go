package votesfile

import (
	"fmt"
	"time"
)

// timeColumn reads the times of one file. Some spellings mean nothing alone,
// and wait until the rest of the column has shown how it is written.
type timeColumn struct {
	order   DateOrder
	waiting []waitingTime
	// The first line that can only be day-first, or only month-first.
	dayFirstLine, monthFirstLine int
	// How many times are plain numbers, and how many of those could be
	// dates without dashes, or a spreadsheet's count of days.
	numbers, compactDates, dayCounts int
}

type waitingTime struct {
	row  int
	text string
}

func (c *timeColumn) read(text string, row, line int) (int64, error) {
	if text == "" {
		return 0, fault(line, "give every row a time, or leave the column out", "the row has no time")
	}
	t, err := parseTime(text, c.order)
	if err != nil {
		err.Line = line
		return 0, err
	}
	switch {
	case t.form == eitherOrder:
		c.waiting = append(c.waiting, waitingTime{row, text})
	case t.form == onlyDayFirst && c.dayFirstLine == 0:
		c.dayFirstLine = line
	case t.form == onlyMonthFirst && c.monthFirstLine == 0:
		c.monthFirstLine = line
	case t.form == number:
		c.countNumber(t.unix)
	}
	return t.unix, nil
}

func (c *timeColumn) countNumber(n int64) {
	if n >= 1e8 {
		return
	}
	c.numbers++
	if _, ok := compactDate(n); ok {
		c.compactDates++
	}
	if n >= 36526 && n < 55000 { // 2000 to 2050, in days since 1900
		c.dayCounts++
	}
}

// settle fills in the times that had to wait.
func (c *timeColumn) settle(rows []Row) (notes []string, err error) {
	if c.numbers > 0 && c.compactDates == c.numbers {
		for i := range rows {
			if t, ok := compactDate(rows[i].Time); ok {
				rows[i].Time = t.Unix()
			}
		}
	}
	if c.numbers > 0 && c.dayCounts == len(rows) {
		notes = append(notes, "the times were read as Unix seconds, all on 1 January 1970; "+
			"if they are a spreadsheet's day numbers, format the column as dates and save it again")
	}
	if len(c.waiting) == 0 {
		return notes, nil
	}
	if (c.dayFirstLine == 0) == (c.monthFirstLine == 0) {
		first := c.waiting[0]
		return nil, fault(rows[first.row].Line, "add --date-order dmy if the day comes first, or --date-order mdy if the month does",
			"the date %q can be read day first or month first", first.text)
	}
	order, part := DayFirst, "day"
	if c.dayFirstLine == 0 {
		order, part = MonthFirst, "month"
	}
	for _, w := range c.waiting {
		t, err := parseTime(w.text, order)
		if err != nil {
			err.Line = rows[w.row].Line
			return nil, err
		}
		rows[w.row].Time = t.unix
	}
	return append(notes, fmt.Sprintf("dates were read %s first, as line %d requires", part, c.dayFirstLine+c.monthFirstLine)), nil
}

// compactDate reads a number such as 20260131 as the date that it spells.
func compactDate(n int64) (time.Time, bool) {
	if n < 19700101 || n > 21991231 {
		return time.Time{}, false
	}
	return calendarDay(int(n/10000), int(n/100%100), int(n%100))
}
