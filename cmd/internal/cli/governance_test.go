package cli

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// tree lists the members as "name<inviter@depth".
func (w *town) tree(who string) string {
	var list []string
	for _, m := range answer[[]struct {
		Name    string
		Inviter string `json:"invited_by"`
		Depth   int
	}](w, who+": member list") {
		list = append(list, fmt.Sprint(m.Name, "<", m.Inviter, "@", m.Depth))
	}
	return strings.Join(list, " ")
}

func TestPruningAndItsDryRun(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, flags, first, want, falls string }{
		{"orphan", "--policy private", "", "ada<@0 bob<@0 carol<@0 dave<@0 eve<carol@1 zoe<ada@1", "bob and zoe"},
		{"cascade", "--policy private --prune cascade", "", "ada<@0 zoe<ada@1", "zoe"},
		{"cascade past an admin", "--policy private --prune cascade", "member role carol admin", "ada<@0 carol<@0 eve<carol@1 zoe<ada@1", "zoe"},
		{"reassign", "--policy private --prune reassign", "", "ada<@0 bob<ada@1 carol<ada@1 dave<ada@1 eve<carol@2 zoe<ada@1", "bob and zoe"},
		{"anonymous", "--prune cascade", "", "ada<@0 bob<@0 carol<@0 dave<@0 eve<@0 zoe<@0", "bob and zoe"},
		{"voluntary", "--policy private --prune voluntary", "", "", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			w := newTown(t, c.flags)
			w.each("ada: member add alice zoe", "ada: member add bob carol dave --as alice", "ada: member add eve --as carol",
				"ada: vote zoe", "ada: vote bob", "ada: vote zoe --as alice", "ada: vote bob --as alice")
			if c.first != "" {
				w.do("ada: " + c.first)
			}
			if c.want == "" {
				w.exits(3, "ada: prune alice --dry-run", "only alice can remove alice")
				w.exits(3, "ada: prune alice --yes", "only alice can remove alice")
				w.do("ada: leave --as alice --yes", "^alice is out")
				w.do("ada: member list", "^eve")
				return
			}
			before, disk := w.now, w.disk("ada")
			predicted := w.do("ada: prune alice --dry-run --json")
			w.exits(2, "ada: prune alice", "alice.* out of the circle", "--yes")
			if !slices.Equal(w.disk("ada"), disk) {
				t.Error("something was written before the prune")
			}
			w.now = before
			if done := w.do("ada: prune alice --yes --json", c.falls+" (is|are) now S2"); done != strings.Replace(predicted, `"dry_run":true`, `"dry_run":false`, 1) {
				t.Errorf("the dry run said\n%sand the prune\n%s", predicted, done)
			}
			if got := w.tree("ada"); got != c.want {
				t.Errorf("the members are %s, want %s", got, c.want)
			}
			w.do("ada: state zoe", "S2")
		})
	}
}

func TestOneOfTwoOwnersNeedsTheOther(t *testing.T) {
	t.Parallel()
	start := newTown(t, "", "bob")
	start.each("ada: member add cy", "ada: member role bob owner")
	start.send("ada", "bob")
	for _, c := range []struct{ act, meaning, question, after string }{
		{"member role cy admin", "cy is a member now, and would be an admin", "member list", "^cy\t.*\tadmin"},
		{"policy set --keeper bob", "keeper .* is ada now, and would be bob", "policy show", "^keeper\tbob"},
		{"policy set --policy private", "could never go back", "policy show", "^policy\tprivate"},
		{"seed add cy --region north", "add cy to the seeds, for north", "seed list", "^cy\tnorth"},
		{"suspend cy", "cy would be in S3", "state cy", "S3"},
		{"halt bob --yes", "Nothing more that bob signs", "status", "bob is halted"},
		{"recover bob -o ../new.invite", "would become bob", "member list", "^bob\t.*unclaimed"},
		{"prune bob --yes", "bob would be out", "member list", "!^bob"},
	} {
		t.Run(c.act, func(t *testing.T) {
			t.Parallel()
			w := &town{T: t, dir: t.TempDir(), now: start.now}
			w.adopt(start, "ada", "bob")
			w.do("ada: "+c.act, "has 1 of the 2 approvals", "bob can approve")
			id := w.proposal("ada")
			w.exits(3, "ada: proposal approve "+id, "counts once")
			w.exits(3, "ada: proposal approve --as cy "+id, "only an (admin or )?owner")
			w.do("ada: "+c.question, strings.TrimPrefix("!"+c.after, "!!"))
			w.send("ada", "bob", "There is a proposal")
			w.do("bob: proposal show "+id[:6], c.meaning, "Approved by ada")
			w.do("bob: proposal approve "+id[:6], "takes effect")
			w.send("bob", "ada")
			w.do("ada: "+c.question, c.after)
			w.exits(2, "ada: proposal approve "+id, "no open proposal")
		})
	}
}

func TestTheSameCommandTwiceMakesOneProposal(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.each("ada: member add cy di", "ada: member role bob owner", "ada: member role cy admin")
	w.exits(3, "ada: member role cy admin", "signed this proposal already")
	w.send("ada", "bob")
	w.do("bob: member role cy admin", "cy is now an admin")
	w.each("ada: member role di admin", "bob: leave --yes")
	w.send("bob", "ada", "Imported bob's bundle", "bob is out")
	w.do("ada: proposal list --json", `^\[\]$`)
	w.do("ada: member role di admin", "di is now an admin")
}

func TestTwoHaltsOfAnOwnerMakeOneMajority(t *testing.T) {
	t.Parallel()
	start := newTown(t, "", "bob", "cy")
	start.each("ada: member role bob owner", "ada: member role cy owner")
	start.send("ada", "bob")
	start.each("bob: member role cy owner")
	start.gather("ada", "bob", "cy")
	for name, story := range map[string]func(w *town){
		"in turn": func(w *town) {
			w.send("ada", "bob")
			w.do("bob: halt cy --yes", "cy is halted")
			w.do("bob: proposal list --json", `^\[\]$`)
		},
		"apart, and then again": func(w *town) {
			w.each("bob: halt cy --yes")
			w.send("bob", "ada")
			w.do("ada: halt cy --yes", "cy is halted")
		},
		"one owner twice": func(w *town) { w.exits(3, "ada: halt cy --yes", "signed this proposal already") },
		"a guardian does not wait": func(w *town) {
			w.each("cy: guardian add ada")
			w.send("cy", "ada")
			w.do("ada: halt cy --yes", "cy is halted")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := &town{T: t, dir: t.TempDir(), now: start.now}
			w.adopt(start, "ada", "bob", "cy")
			w.do("ada: halt cy --yes", "has 1 of the 2 approvals")
			story(w)
		})
	}
}

func TestHandingTheKeepingOnDoesNotSplitTheCircle(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags, "bob")
		w.each("ada: member role bob owner", "ada: policy set --keeper bob")
		w.send("ada", "bob")
		w.each("bob: proposal approve "+w.proposal("bob"), "ada: vote bob")
		w.exits(3, "ada: checkpoint", "another keeper")
		fromAda, fromBob := w.bundle("ada"), w.bundle("bob")
		w.do("ada: bundle import "+fromBob, "keeper is now bob")
		w.do("bob: bundle import "+fromAda, "ada now votes for bob")
		w.agree("ada>bob", "ada", "bob")
	}, "anonymous", "full")
}

func TestAThiefIsHaltedAndTheMemberRecovered(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags, "bob", "cy")
		w.do("bob: vote ada")
		w.gather("ada", "bob", "cy")
		w.copy("bob", "thief")
		w.each("thief: vote cy", "thief: revoke ada", "thief: key rotate")
		w.send("thief", "cy", "bob now votes for cy")
		w.do("bob: halt bob --yes", "bob is halted", "recover bob")
		w.exits(3, "bob: vote cy", "halted")
		w.do("bob: bundle create -o ../last", "your last")
		w.exits(6, "thief: bundle import ../last")
		w.do("cy: bundle import ../last", "bob is halted", "bob no longer votes for cy", "bob now votes for ada", "back on earlier keys")
		w.each("ada: bundle import ../last", "ada: recover bob -o ../again", "bob: join ../again")
		w.do("ada: bundle import ../thief.bundle", "bob's vote for cy does not count, because")
		w.send("ada", "cy", "bob is recovered")
		w.gather("ada", "bob", "cy")
		w.agree("bob>ada", "ada", "bob", "cy")
		w.do("bob: vote cy")
		for _, who := range []string{"ada", "bob", "cy"} {
			w.exits(6, "thief: bundle import "+w.bundle(who), notForYou)
		}
	}, "anonymous", "ephemeral", "full")
}

func TestAGuardianSignsForOneOfTwoOwners(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob", "cy")
	w.each("bob: guardian add cy", "ada: member role bob owner")
	w.gather("ada", "bob", "cy")
	w.do("cy: halt bob --yes", "bob is halted", "!Too few")
	w.send("cy", "ada")
	w.do("ada: recover bob -o ../again", "1 of the 2 approvals that it needs; cy can approve it")
	w.do("new: join ../again", "still awaits approval")
	w.exits(6, "new: vote cy", "awaits approval", "!been replaced")
	w.send("ada", "cy")
	w.do("cy: proposal approve "+w.proposal("cy"), "bob is recovered")
	w.send("cy", "new")
	w.do("new: vote cy")
	w.gather("ada", "new", "cy")
	w.agree("bob>cy", "ada", "new", "cy")
}

func TestASleeperIsAskedAboutAKeeperWhomTheyCannotCheck(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob", "cy")
	w.do("ada: member role bob owner")
	w.gather("ada", "bob", "cy")
	w.each("ada: leave --yes", "cy: vote bob")
	w.send("ada", "bob", "keeper is now none")
	w.do("bob: policy set --keeper bob")
	w.exits(3, "cy: bundle import "+w.bundle("bob"), "bob has become the keeper", "missed a change of owners", "--adopt")
	w.do("cy: bundle import ../bob.bundle --adopt --yes", "ada is out")
	w.gather("bob", "cy")
	w.agree("cy>bob", "bob", "cy")
}

func TestAHaltSaysWhatElseIsAtStake(t *testing.T) {
	t.Parallel()
	w := newTown(t, "")
	w.do("ada: member add bob")
	w.exits(2, "ada: halt ada", "Too few owners or guardians are left to recover ada", "--yes")
	w.do("ada: guardian add bob")
	w.do("ada: halt ada --yes", "!Too few", "recover ada -o FILE", "in the same folder: halt them too")
	w.do("ada: recover ada --as bob -o ../again", "ada is recovered")
}

func TestAMemberLearnsThatAThiefHasReplacedTheirKeys(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.copy("bob", "thief")
	w.each("thief: key rotate", "thief: vote ada")
	w.send("thief", "ada")
	w.send("ada", "bob", "Your keys have been replaced elsewhere", "trustctl halt")
	w.exits(6, "bob: vote ada", "keys are not in this repository", "trustctl halt bob")
	w.do("bob: halt bob --yes")
	w.send("bob", "ada", "bob is halted")
	w.do("ada: recover bob -o ../again --since 2026-06-01", "bob no longer votes for ada", "Could not undo")
	w.do("bob: join ../again")
	w.gather("ada", "bob")
	w.agree("", "ada", "bob")
}

func TestAStolenKeepersCheckpointsBecomeRivals(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags, "bob", "cy")
		w.do("ada: guardian add bob")
		w.gather("ada", "bob", "cy")
		w.do("ada: vote cy") // the thief has the laptop
		w.send("ada", "cy")
		w.each("cy: vote bob", "bob: halt ada --yes", "bob: recover ada -o ../again", "new: join ../again")
		w.send("new", "bob")
		w.exits(3, "bob: bundle import "+w.bundle("cy"), "rival checkpoints", "may be a thief's")
		before := w.digest("cy")
		w.exits(3, "cy: bundle import "+w.bundle("new"), `follows \w+, and the bundle \w+`, "--adopt", "!thief")
		w.exits(2, "cy: bundle import ../new.bundle --adopt", "--yes")
		if w.digest("cy") != before {
			t.Error("a refused import has changed something")
		}
		w.do("cy: bundle import ../new.bundle --adopt --yes", "taken the side", "ada no longer votes for cy")
		w.gather("new", "bob", "cy")
		w.agree("cy>bob", "new", "bob", "cy")
	}, "anonymous", "full")
}

func TestAFlooderRunsOutAndCanStillRevokeAndLeave(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags+" --postage 2KiB", "bob")
		w.each("ada: member add cy", "bob: vote ada")
		w.gather("ada", "bob")
		for round := 0; ; round++ {
			if _, said, code := w.try("bob: vote cy"); code == 3 && strings.Contains(said, "run out of postage") && strings.Contains(said, "postage grant bob") {
				break
			} else if code != 0 || round > 10 {
				t.Fatalf("round %d: %s", round, said)
			}
			w.do("bob: revoke cy")
		}
		w.each("bob: revoke ada", "bob: key rotate")
		w.send("bob", "ada", "bob no longer votes for ada", "bob has new keys")
		w.send("ada", "bob")
		w.exits(3, "bob: vote cy", "postage")
		w.copy("bob", "leaver")
		w.do("ada: postage grant bob 1KiB")
		w.send("ada", "bob")
		w.do("bob: vote cy")
		w.do("leaver: leave --yes", "You are out")
		w.send("leaver", "ada", "bob is out")
	}, "anonymous", "full")
}

func TestAForkCarriesOnWithoutThoseDropped(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags, "bob", "cy")
		w.each("ada: vote bob", "cy: vote bob")
		w.gather("ada", "bob", "cy")
		w.do("bob: fork --owner bob,cy --dry-run ../free", "owned by bob and cy", "!Left behind")
		w.exits(2, "bob: fork --owner bob cy ../free", "one DIR")
		w.do("bob: fork ../free --owner bob cy --drop ada", "owned by bob and cy", "Left behind: ada", "no seed")
		first := w.bundle("free")
		w.exits(4, "cy: bundle import "+first, "another circle", "trustctl join")
		w.exits(2, "cy: join "+first, "^bob forked club", "Left behind: ada", "--yes")
		w.do("cy: join --yes "+first, "Moved over to the fork as cy", "before-fork")
		w.exits(6, "ada: join --yes "+first, "left you out")
		w.each("cy: vote cy", "free: vote cy", "free: seed add bob")
		w.send("free", "cy")
		w.do("cy: proposal approve "+w.proposal("cy"), "bob is now a seed")
		w.gather("free", "cy")
		w.agree("bob>cy cy>bob cy>cy", "free", "cy")
		w.exits(6, "ada: bundle import "+w.bundle("cy"), "no key here opens")
		w.exits(4, "cy: bundle import "+w.bundle("ada"), "another circle")
		w.agree("ada>bob cy>bob", "ada", "bob")
	}, "anonymous", "full")
}

func TestExportedObjectsHaveTheSameDigestElsewhere(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags)
		w.each("ada: member add bob cy", "ada: vote bob", "ada: vote cy", "ada: revoke cy", "ada: vote bob --as cy", "ada: key backup -o ../keys",
			"ada: export --format objects -o ../plain", "ada: export --format objects -o ../plain.zip", "one: import ../plain", "two: import ../plain.zip")
		w.agree("ada>bob cy>bob", "one", "two", "ada")
		w.exits(6, "one: vote cy", "key restore")
		w.do("one: key restore ../keys", "checkpoint --here")
		w.each("one: checkpoint --here", "one: vote ada --as bob", "one: verify")
	})
}
