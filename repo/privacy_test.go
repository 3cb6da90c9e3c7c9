package repo

import (
	"bytes"
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"trustctl/objects"
	"trustctl/trust"
)

// seized is every byte that the holder of a repository could search.
type seized struct {
	files   [][]byte
	objects []*objects.Object
}

func (s seized) holds(needle []byte) bool {
	return slices.ContainsFunc(s.files, func(file []byte) bool { return bytes.Contains(file, needle) })
}

// seize reads every file of a repository, and decodes a fresh bundle from it as reader would.
func (p *person) seize(reader *person) (s seized) {
	p.w.check(filepath.WalkDir(p.dir, func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			var data []byte
			data, err = os.ReadFile(path)
			s.files = append(s.files, data, []byte(d.Name()))
		}
		return err
	}))
	p.view(func(v *View) {
		s.objects = append(v.session.store.objects(historyPrefix), v.session.store.objects(retainedPrefix)...)
	})
	b, err := reader.Receive(bytes.NewReader(p.bundle("")))
	p.w.check(err)
	s.files = append(s.files, objects.Encode(b.in.Header), b.in.Base.Snapshot.State)
	valid, _ := b.Objects()
	for _, o := range append(valid, b.in.Base.Object) {
		s.files, s.objects = append(s.files, o.Bytes()), append(s.objects, o)
	}
	return s
}

// story is what happened in a circle, as the bytes that would give it away.
type story struct {
	ana, ben *person
	early    []byte // a bundle from before anything was erased
	// The signatures of a vote that was revoked, of the revocation, and of a prune.
	vote, revocation, prune []byte
	// moments are the exact times of every act.
	moments []objects.Time
}

func (p *person) signature(r *Report) (signature []byte) {
	p.view(func(v *View) {
		raw := v.session.store.raw(r.Objects[0])
		signature = raw[len(raw)-64:]
	})
	return signature
}

func tell(t *testing.T, tier objects.Tier) story {
	t.Helper()
	w := newWorld(t)
	start := w.now
	s := story{ana: w.found("ana", tier)}
	s.ben = s.ana.invite("ben")
	s.ana.must(setRole("ben", objects.Admin))
	exchange(s.ana, s.ben)
	s.ben.must(add("Mallory", "dana"))
	s.ben.must(vote("Mallory"))
	s.ben.must(vote("ana"))
	s.vote = s.ben.signature(s.ben.must(vote("dana")))
	s.early = s.ben.bundle("")
	s.ana.take(s.early)
	s.ana.must(vote("ben"))
	s.revocation = s.ben.signature(s.ben.must(revoke("dana")))
	s.prune = s.ben.signature(s.ben.must(prune("Mallory")))
	exchange(s.ana, s.ben)
	for at := start; !at.After(w.now); at = at.Add(time.Minute) {
		s.moments = append(s.moments, objects.TimeOf(at))
	}
	return s
}

// traces says which of the things that tiers forget can be found.
type traces struct{ name, vote, pruner, inviter, exactTime, founding bool }

func (s story) traces(p, reader *person) (found traces) {
	loot := p.seize(reader)
	ben, dana := p.member("ben").ID, p.member("dana").ID
	found.name = loot.holds([]byte("Mallory")) || loot.holds([]byte("mallory"))
	// A body is how an ephemeral ledger would hold the vote.
	found.vote = loot.holds(s.vote) || loot.holds(s.revocation) || loot.holds(objects.Encode(objects.EncodeBody(&objects.Vote{Target: dana})))
	found.pruner = loot.holds(s.prune)
	// Key 7 of a member's row is their inviter.
	found.inviter = loot.holds(append([]byte{7, 0x50}, ben[:]...))
	for _, o := range loot.objects {
		found.founding = found.founding || o.Body.Kind() == objects.KindFound
		found.inviter = found.inviter || o.Body.Kind() == objects.KindAdmit && !o.Author.IsZero()
	}
	for _, at := range s.moments {
		found.exactTime = found.exactTime || loot.holds(binary.BigEndian.AppendUint32([]byte{0x1a}, uint32(at)))
	}
	return found
}

func TestEachTierHoldsForTheBytes(t *testing.T) {
	want := map[objects.Tier]traces{
		objects.Anonymous:  {},
		objects.Private:    {inviter: true, exactTime: true},
		objects.Membership: {inviter: true, exactTime: true, name: true},
		objects.Ephemeral:  {inviter: true, exactTime: true},
		objects.Full:       {inviter: true, exactTime: true, name: true, vote: true, pruner: true, founding: true},
	}
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		s := tell(t, tier)
		search := func(when string, want traces) {
			t.Helper()
			for _, pair := range [][2]*person{{s.ana, s.ben}, {s.ben, s.ana}} {
				if got := s.traces(pair[0], pair[1]); got != want {
					t.Errorf("%s, %s's repository and bundle: found %+v, want %+v", when, pair[0].name, got, want)
				}
			}
		}
		if tier == objects.Ephemeral {
			search("within 30 days", want[objects.Full])
			s.ana.w.now = s.ana.w.now.AddDate(0, 0, 31)
			exchange(s.ana, s.ben)
		}
		search("after the exchange", want[tier])
		s.ana.take(s.early)
		s.ben.take(s.early)
		search("after an old bundle", want[tier])
		agree(s.ana, s.ben)
	})
}

func TestAnonymousFilesAreDatedToTheDay(t *testing.T) {
	s := tell(t, objects.Anonymous)
	entries, err := os.ReadDir(s.ben.dir)
	s.ben.w.check(err)
	for _, e := range entries {
		if info, err := e.Info(); err != nil || info.ModTime().Unix()%int64(objects.Day) != 0 {
			t.Errorf("%s is dated %v (%v)", e.Name(), info.ModTime(), err)
		}
	}
}

func TestTheFounderOfAnAnonymousCircleLooksLikeAnyMember(t *testing.T) {
	w := newWorld(t)
	ana := w.found("ana", objects.Anonymous)
	ben, cy := ana.invite("ben"), ana.invite("cy")
	exchange(ana, ben, cy)
	ana.must(about("ana", func(id objects.MemberID) objects.Body {
		return &objects.SetSeeds{Members: []objects.MemberID{id}, Remove: true}
	}))
	ana.must(about("ben", func(id objects.MemberID) objects.Body { return &objects.SetPolicy{Keeper: &id} }))
	ana.must(setRole("ben", objects.Owner))
	proposal := ana.must(setRole("ana", objects.Member)).Proposals[0].ID
	ben.take(ana.bundle(""))
	ben.must(func(t *Tx) error { _, err := t.Do(&objects.Approve{Proposal: proposal}); return err })
	founder, other := *ben.member("ana"), *ben.member("cy")
	if founder.Role != other.Role || founder.Serial != other.Serial || founder.Admitted != other.Admitted || len(founder.Keys) != len(other.Keys) ||
		founder.Keys[0].Origin != other.Keys[0].Origin || founder.Keys[0].Expires != other.Keys[0].Expires || !reflect.DeepEqual(founder.Tenures, other.Tenures) {
		t.Errorf("the founder stands out:\n%+v\n%+v", founder, other)
	}
}

func TestRisingAndFallingOnOneDayStartsGrace(t *testing.T) {
	w := newWorld(t)
	ana := w.found("ana", objects.Anonymous)
	ben := ana.invite("ben")
	ana.must(vote("ben"))
	ben.take(ana.bundle(""))
	ben.must(vote("ben"))
	ben.must(revoke("ben"))
	exchange(ana, ben)
	agree(ana, ben)
	ana.view(func(v *View) {
		m, _ := v.State.Find("ben")
		if state, _ := v.State.Graph().State(m.Node, int64(v.Now)); state != trust.S2 {
			t.Errorf("ben is %s", state)
		}
	})
}

func TestErasedTimeIsRefusedWithTheEarliestThatWorks(t *testing.T) {
	s := tell(t, objects.Private)
	s.ben.view(func(v *View) {
		earliest, erased := v.Earliest()
		_, before := v.At(earliest - 1)
		if _, then := v.At(earliest); !erased || before == nil || then != nil {
			t.Errorf("erased %v; a second before: %v; then: %v", erased, before, then)
		}
	})
}
