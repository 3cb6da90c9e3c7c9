package trust

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	whole    = 10000 // a threshold of 1
	day      = 24 * 60 * 60
	maxVotes = 100
	maxGrace = 365 * day
	maxHops  = 2
)

// Rules are the parameters that turn votes into standing.
type Rules struct {
	Required      int   // inbound votes that a member needs
	Cap           int   // live votes that a member may cast
	Quota         int   // members whom one voter can carry
	Threshold     int   // least conductance, in ten-thousandths
	Grace         int64 // seconds of good standing after eligibility is lost
	BootstrapHops int   // distance from a seed within which the guard is waived
}

// DefaultRules returns the rules of a circle that has chosen none.
func DefaultRules() Rules {
	return Rules{Required: 2, Cap: 3, Quota: 3, Threshold: whole / 5, Grace: 30 * day, BootstrapHops: 2}
}

// Validate names the first parameter that is out of range.
func (r Rules) Validate() error {
	switch {
	case r.Required < 1 || r.Required > maxVotes:
		return fmt.Errorf("required must be from 1 to %d, not %d", maxVotes, r.Required)
	case r.Cap < 1 || r.Cap > maxVotes:
		return fmt.Errorf("cap must be from 1 to %d, not %d", maxVotes, r.Cap)
	case r.Quota < 1 || r.Quota > maxVotes:
		return fmt.Errorf("quota must be from 1 to %d, not %d", maxVotes, r.Quota)
	case r.Threshold < 0 || r.Threshold > whole:
		return fmt.Errorf("threshold must be from 0 to 1, not %s", FormatThreshold(r.Threshold))
	case r.Grace < 0 || r.Grace > maxGrace:
		return fmt.Errorf("grace must be from 0 to %dd", maxGrace/day)
	case r.BootstrapHops < 0 || r.BootstrapHops > maxHops:
		return fmt.Errorf("bootstrap-hops must be 0, 1 or 2, not %d", r.BootstrapHops)
	}
	return nil
}

// judgesLike reports whether both sets of rules find the same members eligible.
func (r Rules) judgesLike(o Rules) bool {
	r.Cap, r.Grace = o.Cap, o.Grace
	return r == o
}

// waives reports whether a member this far from a seed is exempt from the guard.
func (r Rules) waives(dist uint32) bool {
	return r.BootstrapHops > 0 && int64(dist) <= int64(r.BootstrapHops)
}

// ParseThreshold reads a decimal from 0 to 1, such as "0.2", as ten-thousandths.
func ParseThreshold(s string) (int, error) {
	const decimals = 4
	units, fraction, _ := strings.Cut(s, ".")
	if units+fraction != "" && len(fraction) <= decimals {
		n, err := strconv.ParseUint(units+fraction+strings.Repeat("0", decimals-len(fraction)), 10, 16)
		if err == nil && n <= whole {
			return int(n), nil
		}
	}
	return 0, fmt.Errorf("threshold must be from 0 to 1 with at most four decimals, such as 0.2, not %q", s)
}

// FormatThreshold writes ten-thousandths as the shortest decimal.
func FormatThreshold(t int) string {
	return strconv.FormatFloat(float64(t)/whole, 'f', -1, 64)
}

// State is a member's standing.
type State uint8

// The states.
const (
	S0 State = iota // observer
	S1              // normal
	S2              // degraded: no longer eligible, but within grace
	S3              // suspended, or reinstated and not yet eligible
)

// String returns "S0", "S1", "S2" or "S3".
func (s State) String() string { return "S" + strconv.Itoa(int(s)) }

// Good reports whether s is good standing.
func (s State) Good() bool { return s == S1 || s == S2 }

// status is a state with its deadline, which is 0 except in S2.
type status struct {
	until int64
	state State
}

// at applies the clock, which is why no step has to visit those whose grace ran out.
func (s status) at(now int64) status {
	if s.state == S2 && now > s.until {
		return status{}
	}
	return s
}

// next is the status after a step whose deadline for those who fall is given.
func (s status) next(suspended, eligible bool, deadline int64) status {
	switch {
	case suspended:
		return status{state: S3}
	case eligible:
		return status{state: S1}
	case s.state == S1:
		return status{state: S2, until: deadline}
	}
	return s
}
