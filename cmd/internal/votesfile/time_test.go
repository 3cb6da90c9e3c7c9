package votesfile

import (
	"testing"
	"time"
)

// spellings maps a time to ways of writing it; "" has those to refuse.
func spellings() map[string][]string {
	return map[string][]string{
		"2026-01-31T18:30:00Z": {
			"1769884200", "1769884200.999", "1769884200,5", "1,769,884,200", "1.769.884.200,25", " 2026-01-31T18:30:00.9Z ",
			"2026-01-31T19:30:00+01:00", "2026-01-31t18:30z", "2026-01-31 18:30", "2026-01-31 13:30:00-05", "20260131T183000Z",
			"2026-02-01 00:00:00 +0530", "2026-01-31 19:30:00 +0100 CET", "2026/1/31 6:30 PM", "31.01.2026 19:30 CET",
			"1/31/26 6:30\u202fp.m.", "31/01/2026, 18:30", "Sat, 31 Jan 2026 18:30:00 GMT", "Sat Jan 31 18:30:00 UTC 2026",
			"January 31st, 2026 at 6:30pm", "Sat Jan 31 2026 19:30:00 GMT+0100 (Central European Time)",
		},
		"2026-02-01T00:00:00Z": {
			"2026-02-01", "20260201", "1.2.2026", "1-Feb-26", "2026年2月1日", "2026-01-31T24:00:00", "1 Feb 2026 12:00 am",
		},
		"2026-02-02T00:00:00Z": {"2/2/2026"},
		"": {
			"", "yesterday", "01/02/2026", "26-01-15", "2026-02-30", "2026-01", "13/13/2026", "2026-01-31 25:00", "-5",
			"2026-01-31 10:00 IST", "2026-01-31 13:00 pm", "1.77E+09", "1769884200000", "1969-12-31", "18:30",
		},
	}
}

func TestParseTime(t *testing.T) {
	for want, texts := range spellings() {
		for _, text := range texts {
			got, err := ParseTime(text)
			if (err != nil) != (want == "") || err == nil && got.Format(time.RFC3339Nano) != want {
				t.Errorf("%q: got %v, %v; want %q", text, got, err, want)
			}
		}
	}
}

func FuzzParseTime(f *testing.F) {
	for _, texts := range spellings() {
		for _, text := range texts {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseTime(text)
		if err != nil {
			return
		}
		if again, err := ParseTime(got.Format(time.RFC3339)); err != nil || !again.Equal(got) {
			t.Fatalf("%q is %v, which reads back as %v, %v", text, got, again, err)
		}
	})
}
