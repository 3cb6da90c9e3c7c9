package repo

import (
	"bytes"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
	"trustctl/repo/internal/paper"
)

func sesame() (string, error) { return "open sesame", nil }

// FuzzKeys reads key files, key backups and typed pages. Checksums are put right
// and contents encrypted here, since no mutation would get past those.
func FuzzKeys(f *testing.F) {
	const keyFile, backupFile, sealedBackup, backupBody = 0, 1, 2, 3
	w := newWorld(f)
	ring := keyring.Ring{Epochs: []keyring.Secret{{1}}, Masters: []keyring.Secret{{2}}, Vaults: []keyring.Secret{{3}}}
	ring.Add(keyring.Secret{4})
	for _, phrase := range []string{"", "open sesame"} {
		file, err := ring.Encode(phrase)
		w.check(err)
		f.Add(byte(keyFile), file[:len(file)-len(objects.ID{})])
	}
	contents := backupContents{Circle: objects.ID{1}, Self: objects.MemberID{1}, Ring: ring, Memories: [][]byte{[]byte("a blob")}}
	for _, title := range []string{"", "a page"} {
		var file bytes.Buffer
		w.check((&Backup{contents: contents, title: title}).Write(&file, "open sesame"))
		if f.Add(byte(backupFile), file.Bytes()); title == "" {
			f.Add(byte(sealedBackup), file.Bytes()[:file.Len()-len(objects.ID{})])
		}
	}
	f.Add(byte(backupBody), objects.Encode(&contents))
	summed := func(purpose string, data []byte) []byte {
		sum := objects.Hash(purpose, data)
		return slices.Concat(data, sum[:])
	}
	costly := regexp.MustCompile(`scrypt \S+ (1\d|20)\n`) // within the limit, but slow
	f.Fuzz(func(t *testing.T, layer byte, data []byte) {
		if costly.Match(data) {
			t.Skip()
		}
		if typed, err := paper.Read(strings.Join(paper.Lines(data), "\n")); len(data) > 0 && !bytes.Equal(typed, data) {
			t.Errorf("it does not come back from paper: %v", err)
		}
		want := objects.Encode(&contents)
		switch layer % 4 {
		case keyFile:
			if got, err := keyring.Decode(summed("key file", data), sesame); err == nil && !keyring.Protected(data) {
				if again, _ := got.Encode(""); !bytes.Equal(again, summed("key file", data)) {
					t.Error("a key file has two spellings")
				}
			}
			return
		case sealedBackup:
			data = summed("key backup", data)
		case backupBody:
			file := bytes.NewBufferString(pack.KeyBackup.Line())
			sealed, _ := keyring.Encrypt(file, "open sesame")
			_, _ = io.Copy(sealed, bytes.NewReader(data))
			_ = sealed.Close()
			want, data = data, summed("key backup", file.Bytes())
		}
		b, err := ReadBackup(bytes.NewReader(data), sesame)
		if err != nil && classOfProblem(err) == 0 || err == nil && !bytes.Equal(objects.Encode(&b.contents), want) {
			t.Errorf("got %+v, %v", b, err)
		}
	})
}

// busyCircle has a row in every table of the state.
func busyCircle(t testing.TB, tier objects.Tier) *person {
	ana := newWorld(t).found("ana", tier)
	ana.invitation("ben")
	ana.must(add("cy", "dee"))
	ana.must(vote("cy"))
	ana.must(about("cy", func(id objects.MemberID) objects.Body { return &objects.Guardian{Target: id} }))
	ana.must(func(t *Tx) error {
		d, err := t.Desk()
		if err != nil {
			return err
		}
		g, err := d.CreateGroup("board", false, objects.GroupSettings{Visibility: objects.VisibleGroup})
		if err != nil {
			return err
		}
		m, err := d.Add(Note{Title: "minutes", MediaType: "text/plain", Content: []byte("none")}, false)
		if err == nil {
			_, err = d.Share(m.ID.String(), g, false)
		}
		return err
	})
	ana.must(prune("dee"))
	ana.must(setRole("cy", objects.Owner))
	ana.must(setRole("ben", objects.Owner))
	return ana
}

// FuzzSnapshot plays a keeper who signs any snapshot. One that opens must bear
// whatever a replica then does with it.
func FuzzSnapshot(f *testing.F) {
	for _, tier := range []objects.Tier{objects.Anonymous, objects.Ephemeral} {
		busyCircle(f, tier).view(func(v *View) { f.Add(v.State.Snapshot(v.Now, nil).State) })
	}
	signer, now := keyring.Secret{1}.Signer(), objects.TimeOf(newWorld(f).now)+objects.Day
	sign := func(t *testing.T, h objects.Header, body objects.Body) *objects.Object {
		o, err := objects.Sign(h, body, signer)
		if err != nil {
			t.Skip(err)
		}
		o.Key = h.Key // the rules take signatures as checked
		return o
	}
	f.Fuzz(func(t *testing.T, state []byte) {
		base := policy.Base{Snapshot: policy.Snapshot{State: state}}
		h := objects.Header{Circle: objects.ID{1}, Time: now, Parents: []objects.ID{{1}}}
		base.Object = sign(t, h, &objects.Checkpoint{Snapshot: base.Snapshot.Hash()})
		// With no evidence it is false at best, and then it was well formed.
		if _, err := policy.Attest(base, func(objects.ID) *objects.Object { return nil }); classOfProblem(err) == objects.ClassDamaged {
			return
		}
		s, err := policy.Replay(base, nil, policy.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, body := range everyAct(s, now) {
			for _, m := range slices.Collect(s.Members()) {
				h := objects.Header{Circle: h.Circle, Author: m.ID, Key: m.Key().Keys.Sign, Time: policy.Stamp(s.Circle().Policy.Tier, now), Parents: s.Tally().Heads}
				if h.Term, err = s.Term(h, body); err == nil {
					_ = s.Append(sign(t, h, body))
					break
				}
			}
		}
		base.Snapshot = s.Snapshot(now, nil)
		base.Object = sign(t, h, &objects.Checkpoint{Snapshot: base.Snapshot.Hash()})
		s.Digest(now)
		if _, err := policy.Replay(base, nil, policy.Options{}); err != nil {
			t.Fatalf("the next snapshot does not open: %v", err)
		}
	})
}

// everyAct asks a state what commands would, and lists acts on all that is in it.
func everyAct(s *policy.State, now objects.Time) (acts []objects.Body) {
	s.Digest(now)
	s.Retained()
	s.HasToForget(now)
	for _, p := range s.Proposals(now) {
		p.Body()
		acts = append(acts, &objects.Approve{Proposal: p.ID})
	}
	var removals []objects.Body
	for m := range s.Members() {
		s.Postage(m, now)
		acts = append(acts, &objects.Confirm{Target: m.ID}, &objects.Vote{Target: m.ID}, &objects.Revoke{Target: m.ID})
		removals = append(removals, &objects.Halt{Target: m.ID}, &objects.Prune{Target: m.ID})
		for _, g := range s.Groups() {
			s.Access(g, m.ID)
			s.Custody(g)
			acts = append(acts, &objects.GroupGrant{Group: g.ID, Target: m.ID, Role: objects.GroupViewer, Keys: m.Key().Keys})
		}
	}
	for _, g := range s.Groups() {
		acts = append(acts, &objects.GroupDelete{Group: g.ID})
	}
	return append(append(acts, &objects.Leave{}), removals...)
}
