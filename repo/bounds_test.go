package repo

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
)

// doctor signs anything as p, on top of what p has. change may alter the header.
type doctor func(body objects.Body, change func(*objects.Header)) *objects.Object

// doctored returns a bundle from p with more objects in it, which no rule has been asked about.
func (p *person) doctored(invent func(doctor)) []byte {
	p.w.t.Helper()
	var b *Bundle
	p.must(func(t *Tx) (err error) {
		b, err = t.Bundle(nil)
		t.Then(func(*View) error {
			me, err := t.Actor()
			invent(func(body objects.Body, change func(*objects.Header)) *objects.Object {
				h := t.header(me.ID, me.Key().Keys.Sign)
				if h.Continues = false; change != nil {
					change(&h)
				}
				o, err := objects.Sign(h, body, t.signer(me))
				p.w.check(err)
				b.pack.Records = append(b.pack.Records, o.Bytes())
				return o
			})
			return err
		})
		return err
	})
	var file bytes.Buffer
	p.w.check(b.Write(&file, false))
	return file.Bytes()
}

// zeros signs objects of a kind from the future, whose lengths add up to size.
func (sign doctor) zeros(size, count int, change func(*objects.Header)) {
	body := func(n int) objects.Body {
		return &objects.Unknown{Version: objects.Version, Code: 999, Data: make([]byte, n)}
	}
	share := size / count
	first := len(sign(body(share), change).Bytes())
	for range count - 2 {
		sign(body(share), change)
	}
	sign(body(size-(count-1)*first-(first-share)), change)
}

func orphan(h *objects.Header) { h.Parents = []objects.ID{{1}} }

func twoWhoAgree(t *testing.T) (ana, ben *person) {
	ana = newWorld(t).found("ana", objects.Full)
	ben = ana.invite("ben")
	exchange(ana, ben)
	return ana, ben
}

func TestWhatCostsNoPostageIsBounded(t *testing.T) {
	for name, flood := range map[string]func(sign doctor, over int){
		"deferred objects": func(sign doctor, over int) {
			for range MaxDeferred + over {
				sign(&objects.Merge{}, orphan)
			}
		},
		"deferred bytes":            func(sign doctor, over int) { sign.zeros(MaxDeferredBytes+over, 4, orphan) },
		"a member's rejected bytes": func(sign doctor, over int) { sign.zeros(MaxRejectedBytes+over, 4, nil) },
		"strangers' rejected bytes": func(sign doctor, over int) {
			sign.zeros(MaxRejectedBytes+over, 4, func(h *objects.Header) { h.Author = objects.MemberID{1} })
		},
	} {
		for over := range 2 {
			t.Run(fmt.Sprint(name, "+", over), func(t *testing.T) {
				ana, ben := twoWhoAgree(t)
				ben.must(vote("ana"))
				imported, _, err := ana.tryImport(ben.doctored(func(sign doctor) { flood(sign, over) }), false)
				if err != nil || (imported.Dropped > 0) != (over == 1) {
					t.Fatalf("%+v, %v", imported, err)
				}
				ana.wantVotes("ben>ana")
			})
		}
	}
}

// Each halt threatens each act that had not seen it, so the work is their product.
func TestATangleIsRefusedUntilMoreEffortIsAllowed(t *testing.T) {
	for over, n := range []int{1100, 1300} {
		ana, ben := twoWhoAgree(t)
		self, before := ben.member("ben").ID, ana.digest()
		file := ben.doctored(func(sign doctor) {
			for range n {
				sign(&objects.Halt{Target: self}, nil)
			}
		})
		_, _, err := ana.tryImport(file, false)
		if errors.Is(err, policy.ErrTangled) != (over == 1) {
			t.Fatalf("%d halts: %v", n, err)
		}
		if problem := (*objects.Problem)(nil); errors.As(err, &problem) {
			if !strings.Contains(problem.Hint(), "merge-effort 10") || ana.digest() != before {
				t.Errorf("something has changed, or the hint is %q", problem.Hint())
			}
			ana.opts.MergeEffort = 10
			ana.take(file)
		}
		if !ana.member("ben").Halted {
			t.Errorf("%d halts have had no effect", n)
		}
	}
}

func TestTheKeyFileNeverGrowsPastWhatCanBeRead(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Full)
	const each = 2 + len(keyring.Secret{})
	room := (maxKeyFile - len(ana.read(keysFile)) - 4) / each // the list's length takes 4 bytes more
	for over, more := range []int{room, 1} {
		_, err := ana.try(func(t *Tx) error { t.ring.Epochs = append(t.ring.Epochs, make([]keyring.Secret, more)...); return nil })
		if (classOfProblem(err) == objects.ClassRefused) != (over == 1) {
			t.Errorf("%d over: %v", over, err)
		}
	}
	ana.w.check(newRepo(ana.dir, ana.opts).unlock())
}

// A tangle that waits for an honest object must not shut out every bundle that brings it.
func TestATangleThatWaitsIsDroppedWhenItsTurnComes(t *testing.T) {
	ana, ben := twoWhoAgree(t)
	cy := ana.invite("cy")
	exchange(ana, ben, cy)
	self, bait := ben.member("ben").ID, cy.must(vote("ana")).Objects
	ana.take(ben.doctored(func(sign doctor) {
		for range 1300 {
			sign(&objects.Halt{Target: self}, func(h *objects.Header) { h.Parents = bait })
		}
	}))
	imported, _, err := ana.tryImport(cy.bundle(""), false)
	if err != nil || imported.Dropped != 1300 {
		t.Fatalf("%+v, %v", imported, err)
	}
	ana.wantVotes("cy>ana")
	cy.take(ana.bundle(""))
	agree(ana, cy)
}

// Once its date had come, every command would stop, and no halt of its signer could be imported.
func TestAnOfficersUnknownActIsRefusedBeforeItsDate(t *testing.T) {
	ana, ben := twoWhoAgree(t)
	file := ana.doctored(func(sign doctor) {
		sign(&objects.Unknown{Version: objects.Version, Code: 999}, func(h *objects.Header) { h.Time += 3 * objects.Day })
	})
	if _, _, err := ben.tryImport(file, false); classOfProblem(err) != objects.ClassDamaged {
		t.Errorf("the import: %v", err)
	}
	ben.w.now = ben.w.now.AddDate(0, 0, 3)
	ben.must(vote("ana"))
}

func TestHandingOutKeysUnaskedLeavesPostageToVoteWith(t *testing.T) {
	people := newWorld(t).club(objects.Full, "ana", "ben")
	ana, ben := people[0], people[1]
	const allowance = 32 << 10
	ana.must(func(t *Tx) error {
		_, err := t.Do(&objects.SetPolicy{Postage: new(int64(allowance))})
		return err
	})
	for i := range 60 {
		name := fmt.Sprint("lure", i)
		ana.must(createGroup(name, false, objects.GroupSettings{Default: objects.GroupViewer}))
		ana.post(name, name)
	}
	exchange(ana, ben)
	ben.invite("cy")
	ben.bundle("")
	ben.view(func(v *View) {
		if left := v.State.Postage(v.State.Member(v.Self()), v.Now).Left(); left < allowance/8 || left > allowance/2 {
			t.Errorf("ben has %d bytes of postage left", left)
		}
	})
}
