package app

import (
	"testing"
	"time"
)

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0": 0, "30d": 30 * day, "2W": 14 * day, "1w1d 12h": 8*day + 12*time.Hour, "1.5d": 36 * time.Hour, "90s": 90 * time.Second,
	} {
		got, err := ParseDuration(text)
		if again, _ := ParseDuration(FormatDuration(got)); err != nil || got != want || again != want {
			t.Errorf("%q: got %v, then %v, %v; want %v", text, got, again, err, want)
		}
	}
	for _, text := range []string{"", "30", "d", "-1d", "1h2d", "1y", "999999d", "1dd", "30days"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]Size{"0": 0, "512": 512, "16MiB": 16 << 20, "16 mib": 16 << 20, "1.5G": 3 << 29, "20kB": 20_000} {
		got, err := ParseSize(text)
		if again, _ := ParseSize(got.String()); err != nil || got != want || again != want {
			t.Errorf("%q: got %d, then %d, %v; want %d", text, got, again, err, want)
		}
	}
	for _, text := range []string{"", "MiB", "-1", "1XB", "NaN", "1e30", "NaN B", "inf k"} {
		if got, err := ParseSize(text); err == nil {
			t.Errorf("%q was read as %d", text, got)
		}
	}
}

func TestDidYouMean(t *testing.T) {
	known := []string{"Alice", "alexander", "bob", "rob"}
	for typed, want := range map[string]string{
		"alcie": "did you mean Alice?", "alex": "did you mean alexander?", "cob": "did you mean bob or rob?", "x": "no", "zoe": "no",
	} {
		if got := DidYouMean(typed, known, "no"); got != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}
