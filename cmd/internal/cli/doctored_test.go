package cli

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// doctor is a client that signs whatever it likes with the keys of a folder's
// member, and passes it on in a plain export.
type doctor struct {
	*town
	who string
}

func (d doctor) view(read func(*repo.View)) {
	d.Helper()
	r, err := repo.Open(filepath.Join(d.dir, d.who, ".trust"), repo.Options{Now: func() time.Time { return d.now }})
	d.must(err)
	d.must(r.View(func(v *repo.View) error { read(v); return nil }))
}

// signer finds a key in the key file, as docs/bundles.md describes the ring.
func (d doctor) signer(key objects.SigningKey) *objects.Signer {
	file := d.read(filepath.Join(d.who, ".trust", "keys"))
	var ring struct {
		Keys [][2][32]byte `cbor:"1,keyasint"`
	}
	d.must(cbor.Unmarshal(file[len("trustctl-keys/1 plain\n"):len(file)-32], &ring))
	secret := ring.Keys[slices.IndexFunc(ring.Keys, func(k [2][32]byte) bool { return k[0] == key })][1]
	return objects.NewSigner(objects.Hash("signing key", secret[:]))
}

func (d doctor) sign(s *policy.State, author *policy.Member, body objects.Body) *objects.Object {
	d.Helper()
	h := objects.Header{
		Circle: s.Tally().ID, Author: author.ID, Key: author.Key().Keys.Sign,
		Time: policy.Stamp(s.Circle().Policy.Tier, objects.TimeOf(d.now)), Parents: s.Tally().Heads,
	}
	_, _ = rand.Read(h.Salt[:])
	h.Term, _ = s.Term(h, body) // it does not take no for an answer
	o, err := objects.Sign(h, body, d.signer(h.Key))
	d.must(err)
	return o
}

// plant adds an object to the export in the folder "plain", and returns its file.
func (d doctor) plant(o *objects.Object) string {
	name := filepath.Join("plain", "objects", o.ID.String()[:2], o.ID.String()[2:])
	d.write(name, o.Bytes())
	return filepath.Join(d.dir, name)
}

func strangeKeys(origin objects.Origin, expires objects.Time) objects.NewKeys {
	return objects.NewKeys{Keys: objects.Keys{Sign: objects.NewSigner(objects.Hash("test")).Key(), Seal: objects.SealingKey{9}}, Origin: origin, Expires: expires}
}

type attempt struct {
	command   string
	body      objects.Body
	least     objects.Role
	suspended bool // a suspended member may do it too
}

// attempts are all that mia could try.
func attempts(s *policy.State, mia objects.MemberID, now objects.Time) []attempt {
	id := func(name string) objects.MemberID { return s.Named(name)[0] }
	ada, adm, ned, invited := id("ada"), id("adm"), id("ned"), strangeKeys(objects.Invited, now+objects.Day)
	proposal := s.Proposals(now)[0].ID
	return []attempt{
		{"revoke ned", &objects.Revoke{Target: ned}, objects.Viewer, true},
		{"key rotate", &objects.Rotate{Keys: strangeKeys(objects.Own, 0)}, objects.Viewer, true},
		{"guardian add ned", &objects.Guardian{Target: ned}, objects.Viewer, true},
		{"halt mia", &objects.Halt{Target: mia}, objects.Viewer, true},
		{"leave", &objects.Leave{}, objects.Viewer, true},
		{"halt ward", &objects.Halt{Target: id("ward")}, objects.Viewer, false},
		{"vote ada", &objects.Vote{Target: ada}, objects.Member, false},
		{"invite new -o x", &objects.Admit{Name: "new", Role: objects.Member, Keys: invited}, objects.Member, false},
		{"prune ned", &objects.Prune{Target: ned}, objects.Admin, false},
		{"recover ned -o x", &objects.Recover{Target: ned, Keys: invited}, objects.Admin, false},
		{"member role ned viewer", &objects.SetRole{Target: ned, Role: objects.Viewer}, objects.Admin, false},
		{"halt ned", &objects.Halt{Target: ned}, objects.Admin, false},
		{"halt adm", &objects.Halt{Target: adm}, objects.Admin, false},
		{"postage grant ned 1KiB", &objects.Postage{Target: ned, Bytes: 1 << 10}, objects.Admin, false},
		{"epoch rotate", &objects.Epoch{Key: objects.ID{1}, Exposure: s.Circle().Readers}, objects.Admin, false},
		{"suspend ned", &objects.Suspend{Target: ned}, objects.Admin, false},
		{"reinstate sus", &objects.Reinstate{Target: id("sus")}, objects.Admin, false},
		{"policy set --cap 5", &objects.SetPolicy{Cap: new(5)}, objects.Owner, false},
		{"policy set --keeper ned", &objects.SetPolicy{Keeper: &ned}, objects.Owner, false},
		{"seed add ned", &objects.SetSeeds{Members: []objects.MemberID{ned}}, objects.Owner, false},
		{"member role ned admin", &objects.SetRole{Target: ned, Role: objects.Admin}, objects.Owner, false},
		{"member role ned owner", &objects.SetRole{Target: ned, Role: objects.Owner}, objects.Owner, false},
		{"member role adm member", &objects.SetRole{Target: adm, Role: objects.Member}, objects.Owner, false},
		{"prune adm", &objects.Prune{Target: adm}, objects.Owner, false},
		{"recover adm -o x", &objects.Recover{Target: adm, Keys: invited}, objects.Owner, false},
		{"halt ada", &objects.Halt{Target: ada}, objects.Owner, false},
		{"proposal approve " + proposal.String(), &objects.Approve{Proposal: proposal}, objects.Owner, false},
	}
}

func TestACommandAndADoctoredObjectGetOneAnswer(t *testing.T) {
	t.Parallel()
	start := newTown(t, tierFlags["full"], "mia")
	start.each("ada: member add pat adm ned ward sus", "ada: suspend sus", "ada: guardian add mia --as ward", "ada: member role adm admin")
	start.send("ada", "mia")
	start.do("mia: vote ned")
	start.send("mia", "ada")
	suspend := func(w *town) {
		if w.do("ada: suspend mia"); len(answer[[]any](w, "ada: proposal list")) > 0 {
			w.do("ada: proposal approve --as adm " + w.proposal("ada"))
		}
	}
	for role := objects.Viewer; role <= objects.Owner; role++ {
		for _, state := range []string{"S0", "S1", "S2", "S3", "halted", "removed"} {
			if role == objects.Owner && state == "S3" {
				continue // an owner cannot be suspended
			}
			t.Run(role.String()+"/"+state, func(t *testing.T) {
				t.Parallel()
				w := &town{T: t, dir: t.TempDir(), now: start.now}
				w.adopt(start, "ada", "mia")
				if role != objects.Member {
					w.do("ada: member role mia " + role.String())
				}
				switch state {
				case "S1":
					w.each("ada: vote mia", "ada: vote mia --as ned")
				case "S2":
					w.each("ada: vote mia", "ada: vote mia --as ned", "ada: revoke mia --as ned")
				case "S3":
					suspend(w)
				}
				if w.do("ada: member role pat owner"); role == objects.Owner {
					w.send("ada", "mia")
					w.do("mia: proposal approve " + w.proposal("mia"))
					w.send("mia", "ada")
				}
				w.do("ada: policy set --cap 4")
				w.send("ada", "mia")
				everyAttempt(doctor{w, "mia"}, role, state)
			})
		}
	}
}

func everyAttempt(d doctor, role objects.Role, state string) {
	var mia *policy.Member
	d.view(func(v *repo.View) { mia, _ = v.Actor() })
	switch state {
	case "halted":
		d.do("mia: halt mia --yes")
	case "removed":
		d.do("mia: leave --yes")
	default:
		d.do("mia: state mia", "\t"+state+"\t")
	}
	d.do("mia: export --format objects -o ../plain")
	var (
		list   []attempt
		signed []*objects.Object
	)
	d.view(func(v *repo.View) {
		list = attempts(v.State, mia.ID, v.Now)
		for _, a := range list {
			signed = append(signed, d.sign(v.State, mia, a.body))
		}
	})
	// In this process, since there are over a thousand.
	own, other := &club{d.T, filepath.Join(d.dir, "mia"), d.now}, &club{d.T, filepath.Join(d.dir, "ada"), d.now}
	for i, a := range list {
		want := role >= a.least && (state < "S3" || state == "S3" && a.suspended)
		_, said, code := own.try(append(strings.Fields(a.command), "--dry-run")...)
		file := d.plant(signed[i])
		refused := decoded[struct{ Refused []struct{ Reason string } }](other, "import", "../plain", "--dry-run").Refused
		d.must(os.Remove(file))
		switch {
		case (code == 0) != want || (len(refused) == 0) != want && a.body.Kind() != objects.KindEpoch:
			d.Errorf("%s: want allowed=%t, but the command says %q, and the import %v", a.command, want, said, refused)
		case len(refused) > 0 && state != "removed" && (code != 3 || !strings.Contains(said, refused[0].Reason)):
			d.Errorf("%s: the command exits %d with %q, and the import says %q", a.command, code, said, refused[0].Reason)
		}
	}
}

func TestAnApprovalCountsForOneProposalInOneCircle(t *testing.T) {
	t.Parallel()
	w := newTown(t, tierFlags["full"], "bob")
	w.each("ada: member add cy di", "ada: member role bob owner", "ada: member role cy admin")
	w.send("ada", "bob")
	// The fork has the same owners with the same keys, and the same act is proposed in it.
	w.each("ada: fork ../twin --owner ada,bob", "twin: member role cy admin", "ada: member role di admin", "bob: proposal approve "+w.proposal("bob"))
	d := doctor{w, "bob"}
	var approval *objects.Object
	d.view(func(v *repo.View) {
		o, err := v.Object(v.State.Tally().Heads[0].String())
		w.must(err)
		approval = o.Object
	})
	w.do("twin: export --format objects -o ../plain")
	d.plant(approval)
	w.do("twin: import ../plain", "1 item in it was left out", "!admin")

	w.do("ada: export --format objects -o ../plain --force")
	d.plant(approval)
	w.do("ada: import ../plain", "^cy is now an admin", "!di is now")
	// Pointed at the other proposal, it no longer bears bob's signature.
	from := approval.Body.(*objects.Approve).Proposal
	to, _ := objects.ParseID(w.proposal("ada"))
	raw := []byte(strings.Replace(string(approval.Bytes()), string(from[:]), string(to[:]), 2))
	id := objects.IDOf(raw).String()
	w.write(filepath.Join("plain", "objects", id[:2], id[2:]), raw)
	w.do("ada: import ../plain", "1 item in it was left out", "!di is now")
}

func TestAFalseSnapshotIsRefusedByName(t *testing.T) {
	t.Parallel()
	for want, lie := range map[string]func(bob objects.MemberID, s *policy.State) objects.Body{
		"drops ada's vote for bob": func(bob objects.MemberID, _ *policy.State) objects.Body { return &objects.Revoke{Target: bob} },
		"a vote for ada that ada did not sign": func(_ objects.MemberID, s *policy.State) objects.Body {
			return &objects.Vote{Target: s.Named("ada")[0]}
		},
	} {
		w := newTown(t, "", "bob")
		w.do("ada: vote bob")
		w.send("ada", "bob")
		w.do("ada: export --format objects -o ../plain")
		d := doctor{w, "ada"}
		d.view(func(v *repo.View) {
			s := v.State
			ada, _ := v.Actor()
			log, err := v.Log()
			w.must(err)
			var ids []objects.ID
			for _, entry := range log {
				ids = append(ids, entry.Object.ID)
			}
			h := d.sign(s, ada, &objects.Merge{}).Header
			w.must(s.Append(d.sign(s, ada, lie(s.Named("bob")[0], s))))
			snapshot := s.Snapshot(h.Time, policy.Cover(w.read("plain/covered"), ids))
			h.Term = 0
			o, err := objects.Sign(h, &objects.Checkpoint{Previous: s.Checkpoint(s.Circle().Checkpoints), Snapshot: snapshot.Hash()}, d.signer(h.Key))
			w.must(err)
			d.plant(o)
			w.write("plain/snapshot", snapshot.State)
			w.write("plain/covered", snapshot.Covered)
			w.write("plain/trustctl-objects", fmt.Appendf(nil, "trustctl-objects/1\ncircle %s\nbase %s\ncheckpoint %[2]s\nobjects 1\n", h.Circle, o.ID))
		})
		before := w.disk("bob")
		w.exits(3, "bob: import ../plain", want)
		if !slices.Equal(w.disk("bob"), before) {
			t.Error("a false snapshot has changed something")
		}
	}
}
