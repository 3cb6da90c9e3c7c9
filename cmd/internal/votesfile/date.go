package votesfile

import (
	"strings"
	"time"
)

// parseDate reads a lower-case date as its midnight, UTC.
func parseDate(s string, order DateOrder) (instant, bool) {
	var numbers []string
	month := 0
	for _, word := range strings.FieldsFunc(s, func(c rune) bool { return strings.ContainsRune(" ,./-年月日", c) }) {
		if digits := withoutOrdinal(word); allDigits(digits) && len(digits) <= 4 {
			numbers = append(numbers, digits)
		} else if m := monthNamed(word); m > 0 && month == 0 {
			month = m
		} else if !isFiller(word) {
			return instant{}, false
		}
	}
	switch {
	case month > 0 && len(numbers) == 2 && len(numbers[0]) == 4:
		return midnight(numbers[0], month, atoi(numbers[1]), plain)
	case month > 0 && len(numbers) == 2:
		return midnight(numbers[1], month, atoi(numbers[0]), plain)
	case month > 0 || len(numbers) != 3:
		return instant{}, false
	case len(numbers[0]) == 4:
		return midnight(numbers[0], atoi(numbers[1]), atoi(numbers[2]), plain)
	case order == "" && len(numbers[2]) == 2 && strings.Contains(s, "-"):
		return instant{}, false // in 26-01-15 the year may be at either end
	case order == "" && strings.Count(s, ".") >= 2:
		order = DayFirst // as everywhere that dates are written with dots
	}
	return yearLast(atoi(numbers[0]), atoi(numbers[1]), numbers[2], order)
}

func yearLast(first, second int, year string, order DateOrder) (instant, bool) {
	switch {
	case order == DayFirst, first == second:
		return midnight(year, second, first, plain)
	case order == MonthFirst:
		return midnight(year, first, second, plain)
	case first > 12:
		return midnight(year, second, first, onlyDayFirst)
	case second > 12:
		return midnight(year, first, second, onlyMonthFirst)
	}
	return midnight(year, second, first, eitherOrder)
}

func midnight(yearDigits string, month, day int, f form) (instant, bool) {
	year := atoi(yearDigits)
	switch {
	case len(yearDigits) == 4:
	case len(yearDigits) != 2:
		return instant{}, false
	case year < 70:
		year += 2000
	default:
		year += 1900
	}
	t, ok := calendarDay(year, month, day)
	return instant{t.Unix(), f}, ok
}

// calendarDay refuses a day such as 30 February, which time.Date would move.
func calendarDay(year, month, day int) (time.Time, bool) {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return t, int(t.Month()) == month && t.Day() == day
}

func withoutOrdinal(word string) string {
	for _, suffix := range []string{"st", "nd", "rd", "th"} {
		if digits, ok := strings.CutSuffix(word, suffix); ok {
			return digits
		}
	}
	return word
}

func monthNamed(word string) int {
	for m := time.January; m <= time.December; m++ {
		if abbreviates(word, m.String()) {
			return int(m)
		}
	}
	return 0
}

func isFiller(word string) bool {
	for d := time.Sunday; d <= time.Saturday; d++ {
		if abbreviates(word, d.String()) {
			return true
		}
	}
	return word == "at" || word == "of" || word == "utc"
}

func abbreviates(word, name string) bool {
	return len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(word, name[:len(word)])
}
