package cli

import "testing"

func TestSeveralBundlesGiveOneAnswer(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob", "cy")
	w.each("ada: vote bob", "bob: vote ada", "cy: vote ada")
	got := answer[struct {
		Cast     []struct{ Voter string }
		Standing []struct{ Name, To string }
	}](w, "ada: bundle import "+w.bundle("bob")+" "+w.bundle("cy"))
	if len(got.Cast) != 2 || len(got.Standing) != 1 || got.Standing[0].To != "S1" {
		t.Errorf("want two votes, and ada in S1, not %+v", got)
	}
}

func TestADryRunSaysSoToScripts(t *testing.T) {
	t.Parallel()
	w := newTown(t, "")
	w.each("ada: invite bob -o ../bob.invite")
	for _, command := range []string{
		"new: init other --as zoe", "bob: join ../bob.invite", "ada: fork ../fork", "ada: repair", "ada: vote bob", "ada: gc",
	} {
		w.do(command+" --dry-run --json", `"dry_run":true`)
	}
}
