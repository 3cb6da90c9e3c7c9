package app

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const day = 24 * time.Hour

// ParseDuration reads a length of time such as 30d, 2w, 12h or 1d12h.
func ParseDuration(text string) (time.Duration, error) {
	bad := errors.New("write a length of time with its unit, such as 30d, 12h or 90s")
	var total time.Duration
	rest := strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if rest == "" {
		return 0, bad
	}
	// The standard parser knows no days or weeks, so they are read as hours.
	for _, unit := range []struct {
		suffix string
		hours  int64
	}{{"w", 7 * 24}, {"d", 24}, {"", 1}} {
		part := rest
		if unit.suffix != "" {
			number, after, found := strings.Cut(rest, unit.suffix)
			if !found {
				continue
			}
			if strings.ContainsFunc(number, unicode.IsLetter) {
				return 0, bad
			}
			part, rest = number+"h", after
		} else if rest == "" {
			break
		}
		d, err := time.ParseDuration(part)
		if err != nil || d < 0 || int64(d) > int64(math.MaxInt64-total)/unit.hours {
			return 0, bad
		}
		total += time.Duration(int64(d) * unit.hours)
	}
	return total, nil
}

// FormatDuration spells a length of time as [ParseDuration] reads it.
func FormatDuration(d time.Duration) string {
	switch {
	case d == 0:
		return "0"
	case d%day == 0:
		return fmt.Sprintf("%dd", d/day)
	case d%time.Hour == 0:
		return fmt.Sprintf("%dh", d/time.Hour)
	case d%time.Minute == 0:
		return fmt.Sprintf("%dm", d/time.Minute)
	}
	return d.String()
}

// Size is a number of bytes.
type Size int64

// The binary units of size.
const (
	KiB Size = 1 << (10 * (iota + 1))
	MiB
	GiB
	TiB
)

// ParseSize reads a size such as 16MiB, 1.5G, 20kB or 512. Only kB, MB, GB and
// TB are powers of ten.
func ParseSize(text string) (Size, error) {
	units := map[string]Size{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"k": KiB, "m": MiB, "g": GiB, "t": TiB, "kib": KiB, "mib": MiB, "gib": GiB, "tib": TiB,
	}
	text = strings.ToLower(strings.TrimSpace(text))
	number := strings.TrimRightFunc(text, unicode.IsLetter)
	unit, known := units[text[len(number):]]
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if n *= float64(unit); err != nil || !known || math.IsNaN(n) || n < 0 || n > 1<<53 {
		return 0, errors.New("write a size such as 16MiB, 500kB or 4096")
	}
	return Size(n), nil
}

// String spells the size exactly, in the largest binary unit that divides it.
func (s Size) String() string {
	units := []string{"B", "KiB", "MiB", "GiB", "TiB"}
	for len(units) > 1 && s != 0 && s%KiB == 0 {
		s, units = s/KiB, units[1:]
	}
	return strconv.FormatInt(int64(s), 10) + units[0]
}
