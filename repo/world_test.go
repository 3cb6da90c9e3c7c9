package repo

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
	"trustctl/trust"
)

// world is several people's repositories, on one clock.
type world struct {
	t   testing.TB
	dir string
	now time.Time
}

// person is one repository in a world.
type person struct {
	*Repo
	w    *world
	name string
	skew time.Duration
}

var tiers = []objects.Tier{objects.Anonymous, objects.Private, objects.Membership, objects.Ephemeral, objects.Full}

func inEveryTier(t *testing.T, test func(t *testing.T, tier objects.Tier)) {
	t.Helper()
	for _, tier := range tiers {
		t.Run(policy.DescribeTier(tier), func(t *testing.T) { t.Parallel(); test(t, tier) })
	}
}

func newWorld(t testing.TB) *world {
	return &world{t: t, dir: t.TempDir(), now: time.Date(2026, 3, 1, 9, 13, 27, 0, time.UTC)}
}

func (w *world) check(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) newPerson(name string) (*person, string, Options) {
	p := &person{w: w, name: name}
	return p, filepath.Join(w.dir, name), Options{Now: func() time.Time { return w.now.Add(p.skew) }}
}

func (w *world) found(name string, tier objects.Tier) *person {
	w.t.Helper()
	p, dir, opts := w.newPerson(name)
	rules := policy.Default(trust.DefaultRules())
	rules.Tier = tier
	var err error
	p.Repo, err = Init(dir, Founding{Circle: "club", Founder: name, Policy: rules}, opts)
	w.check(err)
	return p
}

// try runs a change a minute after the last.
func (p *person) try(change func(*Tx) error) (*Report, error) {
	p.w.now = p.w.now.Add(time.Minute)
	return p.Update(change)
}

func (p *person) must(change func(*Tx) error) *Report {
	p.w.t.Helper()
	report, err := p.try(change)
	p.w.check(err)
	return report
}

// about makes a change that signs one act about a member.
func about(name string, body func(objects.MemberID) objects.Body) func(*Tx) error {
	return func(t *Tx) error {
		m, err := t.State.Find(name)
		if err == nil {
			_, err = t.Do(body(m.ID))
		}
		return err
	}
}

func vote(name string) func(*Tx) error {
	return about(name, func(id objects.MemberID) objects.Body { return &objects.Vote{Target: id} })
}

func revoke(name string) func(*Tx) error {
	return about(name, func(id objects.MemberID) objects.Body { return &objects.Revoke{Target: id} })
}

func prune(name string) func(*Tx) error {
	return about(name, func(id objects.MemberID) objects.Body { return &objects.Prune{Target: id} })
}

func setRole(name string, role objects.Role) func(*Tx) error {
	return about(name, func(id objects.MemberID) objects.Body { return &objects.SetRole{Target: id, Role: role} })
}

func add(names ...string) func(*Tx) error {
	return func(t *Tx) error {
		for _, name := range names {
			if _, err := t.AddMember(name, objects.Member); err != nil {
				return err
			}
		}
		return nil
	}
}

func (p *person) invitation(name string) []byte {
	p.w.t.Helper()
	var i *Invitation
	p.must(func(t *Tx) (err error) { i, err = t.Invite(name, objects.Member, 0); return err })
	var file bytes.Buffer
	p.w.check(i.Write(&file, "open sesame", false))
	return file.Bytes()
}

func (w *world) join(folder string, invitation []byte) *person {
	w.t.Helper()
	p, dir, opts := w.newPerson(folder)
	var err error
	p.Repo, _, err = Join(dir, bytes.NewReader(invitation), func() (string, error) { return "open sesame", nil }, opts)
	w.check(err)
	return p
}

func (p *person) invite(name string) *person {
	p.w.t.Helper()
	return p.w.join(name, p.invitation(name))
}

// copyTo copies the repository, as `cp -r` does.
func (p *person) copyTo(folder string) *person {
	p.w.t.Helper()
	other, dir, opts := p.w.newPerson(folder)
	p.w.check(os.CopyFS(dir, os.DirFS(p.dir)))
	other.Repo = newRepo(dir, opts)
	return other
}

// tryBundle makes a bundle for a member, or a full one if to is empty.
func (p *person) tryBundle(to string) ([]byte, error) {
	var b *Bundle
	_, err := p.try(func(t *Tx) (err error) {
		var m *policy.Member
		if to != "" {
			if m, err = t.State.Find(to); err != nil {
				return err
			}
		}
		b, err = t.Bundle(m)
		return err
	})
	var file bytes.Buffer
	if err == nil {
		err = b.Write(&file, false)
	}
	return file.Bytes(), err
}

func (p *person) bundle(to string) []byte {
	p.w.t.Helper()
	file, err := p.tryBundle(to)
	p.w.check(err)
	return file
}

func (p *person) tryImport(file []byte, adopt bool) (imported Imported, report *Report, err error) {
	b, err := p.Receive(bytes.NewReader(file))
	if err == nil {
		report, err = p.try(func(t *Tx) (err error) { imported, err = t.Import(b, adopt); return err })
	}
	return imported, report, err
}

func (p *person) take(file []byte) *Report {
	p.w.t.Helper()
	_, report, err := p.tryImport(file, false)
	if err != nil {
		p.w.t.Fatalf("%s imports: %v", p.name, err)
	}
	return report
}

// exchange sends everything to the first person, and from them to the others.
func exchange(people ...*person) {
	people[0].w.t.Helper()
	for _, p := range people[1:] {
		people[0].take(p.bundle(""))
	}
	file := people[0].bundle("")
	for _, p := range people[1:] {
		p.take(file)
	}
}

func (p *person) view(read func(*View)) {
	p.w.t.Helper()
	p.w.check(p.View(func(v *View) error { read(v); return nil }))
}

func (p *person) member(name string) (m *policy.Member) {
	p.view(func(v *View) { m, _ = v.State.Find(name) })
	return m
}

// votes lists the live votes, as "voter>target".
func (p *person) votes() (list []string) {
	p.view(func(v *View) {
		for m := range v.State.Members() {
			for _, vote := range m.Votes {
				list = append(list, fmt.Sprint(m.Name, ">", v.State.Name(vote.Target)))
			}
		}
	})
	slices.Sort(list)
	return list
}

// digest also checks that the cache agrees with a rebuild from nothing.
func (p *person) digest() objects.ID {
	p.w.t.Helper()
	result, err := p.Verify()
	if err != nil || result.Healed {
		p.w.t.Fatalf("%s does not verify: %v, cache wrong: %v", p.name, err, result.Healed)
	}
	return result.Digest
}

func agree(people ...*person) {
	people[0].w.t.Helper()
	want := people[0].digest()
	for _, p := range people[1:] {
		if p.digest() != want {
			p.w.t.Fatalf("%s and %s differ: %v and %v", people[0].name, p.name, people[0].votes(), p.votes())
		}
	}
}

func TestMain(m *testing.M) {
	keyring.WorkFactor = 2 // or tests would spend their time stretching passphrases
	os.Exit(m.Run())
}
