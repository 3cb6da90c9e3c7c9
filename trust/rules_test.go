package trust_test

import (
	"strings"
	"testing"

	"trustctl/trust"
)

func TestThresholdsRoundTrip(t *testing.T) {
	for n := range 10001 {
		same(t, "threshold", must(trust.ParseThreshold(trust.FormatThreshold(n))), n)
	}
	for text, want := range map[string]int{".5": 5000, "1.0000": 10000, "0.20": 2000} {
		same(t, text, must(trust.ParseThreshold(text)), want)
	}
	for _, text := range []string{"", ".", "-0.1", "+1", "1.0001", "2", "0.12345", "1e-1", "0,2", "0.2.1", "NaN", "0_1"} {
		if n, err := trust.ParseThreshold(text); err == nil {
			t.Errorf("%q was read as %d", text, n)
		}
	}
}

func TestValidateNamesTheParameter(t *testing.T) {
	same(t, "defaults", trust.DefaultRules().Validate(), nil)
	same(t, "least", trust.Rules{Required: 1, Cap: 1, Quota: 1}.Validate(), nil)
	same(t, "most", trust.Rules{Required: 100, Cap: 100, Quota: 100, Threshold: 10000, Grace: 365 * day, BootstrapHops: 2}.Validate(), nil)
	for name, spoil := range map[string]func(r *trust.Rules, by int){
		"required":       func(r *trust.Rules, by int) { r.Required += 99 * by },
		"cap":            func(r *trust.Rules, by int) { r.Cap += 98 * by },
		"quota":          func(r *trust.Rules, by int) { r.Quota += 98 * by },
		"threshold":      func(r *trust.Rules, by int) { r.Threshold += 8001 * by },
		"grace":          func(r *trust.Rules, by int) { r.Grace += 336 * day * int64(by) },
		"bootstrap-hops": func(r *trust.Rules, by int) { r.BootstrapHops += 3 * by },
	} {
		for _, by := range []int{-1, 1} {
			r := trust.DefaultRules()
			spoil(&r, by)
			if err := r.Validate(); err == nil || !strings.HasPrefix(err.Error(), name) {
				t.Errorf("%+v: got %v, want an error about %s", r, err, name)
			}
		}
	}
}
