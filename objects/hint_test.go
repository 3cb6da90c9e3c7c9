package objects

import "testing"

func TestHintfQuotesNamesInCommandsAlone(t *testing.T) {
	for _, c := range []struct{ format, arg, want string }{
		{"`trustctl votes %s`", "Zoë", "`trustctl votes Zoë`"},
		{"ask %s to run `trustctl halt %[1]s`", "O'Brien; rm", "ask O'Brien; rm to run `trustctl halt 'O'\\''Brien; rm'`"},
		{"`trustctl votes %s`", "'quoted already'", "`trustctl votes 'quoted already'`"},
		{"`trustctl votes %s`", "'a' $(b) 'c'", "`trustctl votes ''\\''a'\\'' $(b) '\\''c'\\'''`"},
		{"use `trustctl %s FILE`", "bundle import", "use `trustctl bundle import FILE`"},
		{"%.3q", "abcdef", `"abc"`},
	} {
		if got := Hintf(c.format, c.arg); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
