package repo

import (
	"bytes"
	"os"
	"testing"
	"time"

	"trustctl/objects"
	"trustctl/policy"
)

// denOfTwo has two members of a group called den, each of whom knows what the other has.
func denOfTwo(t *testing.T, tier objects.Tier, open bool, settings objects.GroupSettings) (ana, ben *person) {
	t.Helper()
	people := newWorld(t).club(tier, "ana", "ben")
	ana, ben = people[0], people[1]
	ana.must(createGroup("den", open, settings))
	ana.must(grant("den", objects.GroupMember, "ben"))
	ben.take(ana.bundle("ben"))
	ana.take(ben.bundle("ana"))
	return ana, ben
}

// gets imports a bundle that must carry so many blobs.
func (p *person) gets(blobs int, bundle []byte) *Report {
	p.w.t.Helper()
	if got, _ := p.carriedBy(bundle); len(got) != blobs {
		p.w.t.Fatalf("the bundle for %s carries %d blobs, want %d", p.name, len(got), blobs)
	}
	return p.take(bundle)
}

func (p *person) bundleWith(group, to string) []byte {
	p.w.t.Helper()
	var b *Bundle
	p.must(inGroup(group, func(d *Desk, g *policy.Group) (err error) {
		if err = d.SendContent(g); err == nil {
			b, err = d.tx.Bundle(d.State.Member(d.State.Named(to)[0]))
		}
		return err
	}))
	var file bytes.Buffer
	p.w.check(b.Write(&file, false))
	return file.Bytes()
}

func (p *person) misses(id objects.ID) {
	p.w.t.Helper()
	if word, err := p.tryRead(id); err == nil {
		p.w.t.Fatalf("%s reads %q", p.name, word)
	}
}

func TestEagernessDecidesWhatABundleCarries(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		ana, ben := denOfTwo(t, tier, open, objects.GroupSettings{})
		ana.post("den", "chatty")
		ben.gets(1, ana.bundle("ben"))
		ana.gets(0, ben.bundle("ana"))
		ben.gets(0, ana.bundle("ben"))

		ana.must(setGroup("den", objects.GroupSet{Eagerness: new(objects.Moderate)}))
		asked := ana.post("den", "asked")
		ana.post("den", "unasked")
		ben.gets(0, ana.bundle("ben"))
		ben.sees("den", "? ? chatty")
		ben.misses(asked)
		ben.must(takePosture("den", Silent))
		ana.take(ben.bundle("ana"))
		ben.gets(0, ana.bundle("ben"))
		ben.must(takePosture("den", Active))
		ana.take(ben.bundle("ana"))
		ben.gets(1, ana.bundle("ben"))
		ben.sees("den", "? asked chatty")

		ana.must(setGroup("den", objects.GroupSet{Eagerness: new(objects.Taciturn)}))
		named := ana.post("den", "named")
		ben.gets(0, ana.bundle("ben"))
		ben.misses(named)
		ana.take(ben.bundle("ana"))
		ben.gets(0, ana.bundle("ben"))
		ben.gets(4, ana.bundleWith("den", "ben"))
		ana.post("den", "whole")
		ben.gets(5, ana.bundle(""))
		ben.sees("den", "asked chatty named unasked whole")
	})
}

func TestNotifyDecidesWhatAnImportTells(t *testing.T) {
	ana, ben := denOfTwo(t, objects.Anonymous, false, objects.GroupSettings{})
	for _, c := range []struct {
		notify          objects.Notify
		counted, listed int
	}{{objects.NotifyPush, 2, 2}, {objects.NotifySilent, 0, 0}, {objects.NotifyCount, 2, 0}} {
		ana.must(setGroup("den", objects.GroupSet{Notify: &c.notify}))
		ana.revise(ana.post("den", "first"), "second")
		bundle := ana.bundle("ben")
		told := func(dryRun bool) GroupNews {
			ben.opts.DryRun = dryRun
			return append(ben.take(bundle).Groups, GroupNews{})[0]
		}
		dry, news := told(true), told(false)
		var inbox []Memory
		ben.must(atDesk(func(d *Desk) (err error) { inbox, err = d.ClearInbox(); return err }))
		if news.Changes != c.counted || len(news.Listed) != c.listed || len(inbox) != c.counted || c.listed > 0 && news.Listed[1].Title != titleMark+"second" {
			t.Errorf("%s: told %+v, with %d in the inbox", c.notify, news, len(inbox))
		}
		if dry.Changes != news.Changes || len(dry.Listed) != len(news.Listed) || c.listed > 0 && dry.Listed[1].Title != news.Listed[1].Title {
			t.Errorf("%s: a dry run tells %+v", c.notify, dry)
		}
		if again := ben.take(bundle).Groups; again != nil {
			t.Errorf("%s: told again %+v", c.notify, again)
		}
	}
}

func TestContentThatNobodyReadsExpires(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		ana, ben := denOfTwo(t, tier, open, objects.GroupSettings{TTL: 10 * objects.Day})
		read, unread := ana.post("den", "read"), ana.post("den", "unread")
		ben.take(ana.bundle("ben"))
		ana.post("den", "unsent")
		after := func(days int, p *person, blobs int) {
			t.Helper()
			p.w.now = p.w.now.AddDate(0, 0, days)
			if p.must((*Tx).Collect); len(p.stored()) != blobs {
				t.Fatalf("%s has %d blobs, want %d", p.name, len(p.stored()), blobs)
			}
		}
		after(9, ben, 2)
		_, err := ben.tryRead(read)
		ben.w.check(err)
		after(2, ben, 1)
		ana.take(ben.bundle("ana"))
		ben.gets(1, ana.bundle("ben")) // what has expired is not asked for again
		after(0, ana, 0)
		ben.misses(unread)

		// A time without a ttl, in which reads leave no mark, does not count.
		ana.must(setGroup("den", objects.GroupSet{TTL: new(objects.Time(0))}))
		ben.take(ana.bundle("ben"))
		after(30, ben, 2)
		ana.must(setGroup("den", objects.GroupSet{TTL: new(10 * objects.Day)}))
		ben.take(ana.bundle("ben"))
		after(9, ben, 2)
		after(2, ben, 0)
	})
}

func TestDeletingErasesEverywhere(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		ana, ben := denOfTwo(t, tier, open, objects.GroupSettings{})
		original := ben.jot("his")
		his, hers := ben.share(original, "den"), ana.post("den", "hers")
		exchange(ana, ben)
		early := ana.bundle("")
		ben.isDenied(policy.NotOwner, deleting(hers))
		ben.revise(his, "raced")
		ana.must(deleting(his))
		exchange(ana, ben)
		for _, p := range []*person{ana, ben} {
			p.take(early)
			if p.sees("den", "hers"); len(p.stored()) != 1 {
				t.Errorf("%s has %d blobs", p.name, len(p.stored()))
			}
		}
		ana.must(act(&objects.GroupDelete{Group: ana.group("den").ID}))
		ben.gets(0, ana.bundle(""))
		ben.sees("", "his")
		ben.must(deleting(original))
		for _, p := range []*person{ana, ben} {
			for _, folder := range []string{contentFolder, privateFolder} {
				if left, _ := os.ReadDir(p.path(folder)); len(left) > 0 {
					t.Errorf("%s still has %v", p.name, left)
				}
			}
		}
		agree(ana, ben)
	})
}

func TestPostureHoldsWritesBack(t *testing.T) {
	ana, ben := denOfTwo(t, objects.Private, false, objects.GroupSettings{})
	id, doomed := ben.post("den", "first"), ben.post("den", "doomed")
	exchange(ana, ben)
	ben.must(takePosture("", Silent))
	before := ben.digest()
	ben.post("den", "draft")
	ben.revise(id, "second")
	ben.revise(id, "third")
	ben.must(deleting(doomed))
	ben.holdsNoPlaintext()
	if ana.gets(2, ben.bundle("")); ben.digest() != before {
		t.Error("something was signed in silence")
	}
	ben.must(takePosture("den", Emcon))
	ben.must(takePosture("", Active))
	ben.isDenied(policy.Emcon, editing(id, "never"))
	ana.gets(0, ben.bundle("ana"))
	ben.must(takePosture("", Emcon))
	if _, err := ben.tryBundle(""); ReasonOf(err) != policy.Emcon {
		t.Errorf("a bundle under emcon: %v", err)
	}
	ana.post("den", "incoming")
	ben.gets(1, ana.bundle("ben"))

	ben.must(takePosture("den", Active))
	ben.must(takePosture("", Active))
	ana.gets(3, ben.bundle("ana"))
	ana.sees("den", "draft incoming third")
	ana.browse(func(s *Shelf) error {
		log, err := s.History(id.String())
		if len(log) != 3 || log[2].Diverged {
			t.Errorf("the drafts became %+v", log)
		}
		return err
	})
	if left, _ := ben.listIDs(privateFolder); left != nil {
		t.Errorf("%d drafts are left", len(left))
	}
}

func TestDistrustHidesAndWarns(t *testing.T) {
	ana, ben := denOfTwo(t, objects.Anonymous, false, objects.GroupSettings{})
	id := ana.post("den", "hers")
	exchange(ana, ben)
	ben.revise(id, "changed")
	ben.post("den", "his")
	exchange(ana, ben)
	think := func(o Opinion) func(*Tx) error {
		return atDesk(func(d *Desk) error { return d.SetOpinion(d.State.Named("ben")[0], o) })
	}
	ana.must(think(Distrusted))
	ana.sees("den", "hers")
	secret := ana.jot("secret")
	ana.isDenied(distrust, sharing(secret, "den"))
	ana.must(inGroup("den", func(d *Desk, g *policy.Group) error { _, err := d.Share(secret.String(), g, true); return err }))
	exchange(ana, ben)
	agree(ana, ben)
	ana.must(think(Neutral))
	ana.sees("den", "changed his secret")
}

func TestConcurrentEditsStayUntilTheyAreMerged(t *testing.T) {
	ana, ben := denOfTwo(t, objects.Private, true, objects.GroupSettings{})
	id := ana.post("den", "base")
	exchange(ana, ben)
	early, late := ben.revise(id, "early"), ana.revise(id, "late")
	exchange(ana, ben)
	ben.sees("den", "early")
	ana.must(setGroup("den", objects.GroupSet{Forks: new(objects.Latest)}))
	ana.sees("den", "late")
	sides := func(want int) {
		ana.browse(func(s *Shelf) error {
			heads, base, err := s.Sides(id.String())
			if len(heads) != want || heads[0].Diverged != (want > 1) || want > 1 && base != id {
				t.Errorf("the sides are %+v, from %s", heads, base.Short())
			}
			return err
		})
	}
	sides(2)
	ben.revise(id, "merged", early, late)
	exchange(ana, ben)
	sides(1)
	ana.sees("den", "merged")
}

func TestContentWaitsWithAVersionFromTheFuture(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		ana, ben := denOfTwo(t, tier, open, objects.GroupSettings{})
		ben.skew = 5 * 24 * time.Hour
		ben.post("den", "early")
		ana.take(ben.bundle("ana"))
		ana.must((*Tx).Collect)
		ana.sees("den", "")
		ana.w.now = ana.w.now.Add(ben.skew)
		ana.sees("den", "early")
	})
}
