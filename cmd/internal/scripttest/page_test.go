package scripttest

import "testing"

func TestShownOutputIsCompared(t *testing.T) {
	for _, c := range []struct {
		shown, printed string
		same           bool
	}{
		{"a  b\nc", "a b c\n", true},
		{"a … d", "a b\nc d", true},
		{"id …", "id 12ab", true},
		{"", "surprise", false},
		{"a", "a b", false},
		{"a.c", "abc", false},
		{"b ...", "a b c", false},
	} {
		if matches(c.shown, c.printed) != c.same {
			t.Errorf("%q against %q: want %t", c.shown, c.printed, c.same)
		}
	}
}

func TestOnlyConsoleBlocksAreRun(t *testing.T) {
	examples, needs := parsePage("<!-- needs: jq -->\n```sh\n$ no\n```\n```console\n$ cat <<E\n> x\n> E\nx\n> y\n```\nprose\n")
	if len(needs) != 1 || len(examples) != 1 || examples[0].command != "cat <<E\nx\nE" || len(examples[0].output) != 2 {
		t.Fatalf("needs %q, examples %+v", needs, examples)
	}
}
