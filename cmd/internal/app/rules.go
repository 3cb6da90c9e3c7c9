package app

import (
	"errors"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"trustctl/objects"
	"trustctl/trust"
)

// RuleFlags are the standing parameters, as the flags of one command.
type RuleFlags struct {
	changes []func(*trust.Rules)
}

// Rules gives cmd a flag for each standing parameter. Its help shows the
// default rules if they are what the flags amend, and not for `policy set`.
func Rules(cmd *cobra.Command, showDefaults bool) *RuleFlags {
	f := new(RuleFlags)
	add := func(name, kind, usage, initial string, parse func(string) (int, error), set func(*trust.Rules, int)) {
		Flag(cmd, name, kind, "", usage, func(text string) (int, error) {
			n, err := parse(text)
			f.changes = append(f.changes, func(r *trust.Rules) { set(r, n) })
			return n, err
		})
		if showDefaults {
			cmd.Flags().Lookup(name).DefValue = initial
		}
	}
	d := trust.DefaultRules()
	add("required", "N", "votes that a member needs, 1 to 100",
		strconv.Itoa(d.Required), ParseCount, func(r *trust.Rules, n int) { r.Required = n })
	add("cap", "N", "live votes that a member may cast, 1 to 100",
		strconv.Itoa(d.Cap), ParseCount, func(r *trust.Rules, n int) { r.Cap = n })
	add("quota", "N", "members whom one voter can carry, 1 to 100",
		strconv.Itoa(d.Quota), ParseCount, func(r *trust.Rules, n int) { r.Quota = n })
	add("threshold", "RATIO", "least conductance of a member's neighbourhood, 0 to 1",
		trust.FormatThreshold(d.Threshold), trust.ParseThreshold, func(r *trust.Rules, n int) { r.Threshold = n })
	add("grace", "DURATION", "how long standing outlasts eligibility, 0 to 365d",
		FormatDuration(time.Duration(d.Grace)*time.Second), parseSeconds, func(r *trust.Rules, n int) { r.Grace = int64(n) })
	add("bootstrap-hops", "N", "distance from a seed within which the isolation guard is waived, 0 to 2",
		strconv.Itoa(d.BootstrapHops), ParseCount, func(r *trust.Rules, n int) { r.BootstrapHops = n })
	return f
}

// Amend returns the rules with the flags that were given applied, and checked.
func (f *RuleFlags) Amend(rules trust.Rules) (trust.Rules, error) {
	for _, change := range f.changes {
		change(&rules)
	}
	if err := rules.Validate(); err != nil {
		return rules, objects.ClassUsage.Errorf("%w", err)
	}
	return rules, nil
}

// ParseCount reads a whole number that is not negative.
func ParseCount(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 {
		return 0, errors.New("write a whole number, 0 or more")
	}
	return n, nil
}

func parseSeconds(text string) (int, error) {
	d, err := ParseDuration(text)
	if err == nil && d%time.Second != 0 {
		err = errors.New("write a whole number of seconds, such as 30d or 90s")
	}
	return int(d / time.Second), err
}
