package repo

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"trustctl/objects"
	"trustctl/policy"
)

// TestReplicasConverge runs real repositories through random acts and gossip. At
// each step the cache must equal a rebuild from the store, and at the end all who
// are still in must agree, however differently they have erased.
// TRUSTCTL_TEST_REPLICAS sets the number of histories.
func TestReplicasConverge(t *testing.T) {
	histories, err := strconv.Atoi(os.Getenv("TRUSTCTL_TEST_REPLICAS"))
	if err != nil {
		histories = 10
	}
	for seed := range histories {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			s := &simulation{world: newWorld(t), chronicle: newChronicle(), Rand: rand.New(rand.NewPCG(uint64(seed), 7))}
			defer func() {
				if t.Failed() {
					t.Log(s.diary)
				}
			}()
			s.run(tiers[seed%len(tiers)])
		})
	}
}

type simulation struct {
	*world
	*rand.Rand
	chronicle
	people []*person
	mail   [][]byte
	diary  string
}

func (s *simulation) run(tier objects.Tier) {
	keeper := s.found("p0", tier)
	s.people = []*person{keeper}
	for i := range 2 + s.IntN(4) {
		p := keeper.invite(fmt.Sprint("p", i+1))
		p.skew, p.opts.KeepHistory = time.Duration(s.IntN(20)-10)*time.Hour, s.IntN(3) == 0
		s.people = append(s.people, p)
	}
	keeper.opts.KeepHistory = s.IntN(3) == 0
	keeper.must(setRole("p1", objects.Admin))
	exchange(s.people...)
	s.startGroups(keeper)
	exchange(s.people...)
	for step := range 75 {
		p := s.people[s.IntN(len(s.people))]
		s.now = s.now.Add(time.Duration(s.IntN(40)) * time.Hour)
		s.act(p, step)
		s.observe(p)
		p.digest()
	}
	s.now = s.now.Add(48 * time.Hour)
	for range 3 {
		for _, p := range s.people[1:] {
			s.send(p, keeper)
		}
		for _, p := range s.people[1:] {
			s.send(keeper, p)
		}
	}
	var in []*person
	for _, p := range s.people {
		p.skew = 0
		if m := keeper.member(p.name); m != nil && !m.Halted {
			in = append(in, p)
		}
	}
	// Content and keys of a private group do not pass through somebody who has left it.
	for range 2 {
		for _, from := range s.people {
			file, err := from.tryBundle("")
			if !s.tolerate(err) {
				continue
			}
			for _, to := range in {
				s.tolerate(s.deliver(file, to))
			}
		}
	}
	exchange(in...)
	agree(in...)
	s.checkGroups(in)
	for _, p := range in {
		want := p.digest()
		if p.must((*Tx).Collect); p.digest() != want {
			s.t.Fatalf("erasing changed %s's state", p.name)
		}
	}
}

func (s *simulation) send(from, to *person) {
	if file, err := from.tryBundle(""); s.tolerate(err) {
		s.tolerate(s.deliver(file, to))
	}
}

// deliver imports a bundle. A prune can void a change to a private group, and whoever saw
// the change but not the prune cannot tell that from a keeper's lie: they have to adopt.
func (s *simulation) deliver(file []byte, to *person) error {
	_, _, err := to.tryImport(file, false)
	if errors.Is(err, policy.ErrUnproven) && s.countsOnTheGone(to) {
		s.t.Log(to.name, "adopts:", err)
		_, _, err = to.tryImport(file, true)
	}
	s.observe(to)
	return err
}

// tolerate lets through the refusals that honest people meet, and reports whether there was none.
func (s *simulation) tolerate(err error) bool {
	s.t.Helper()
	var (
		classed interface{ Class() objects.Class }
		lie     *policy.FalseSnapshot
		rivalry *Rivalry
	)
	if err != nil && (!errors.As(err, &classed) || classed.Class() == objects.ClassDamaged ||
		errors.As(err, &lie) || errors.As(err, &rivalry) || errors.Is(err, policy.ErrUnproven)) {
		s.t.Fatal(err)
	}
	return err == nil
}

func (s *simulation) act(p *person, step int) {
	var names []string
	p.view(func(v *View) {
		for m := range v.State.Members() {
			names = append(names, m.Name)
		}
	})
	slices.Sort(names)
	name := names[s.IntN(len(names))]
	if s.IntN(5) < 2 {
		what, err := s.actInGroups(p, name, step)
		s.diary += fmt.Sprintln(step, p.name, what, name, err)
		s.tolerate(err)
		return
	}
	var change func(*Tx) error
	var err error
	roll := s.IntN(100)
	switch {
	case roll < 22:
		change = vote(name)
	case roll < 32:
		change = revoke(name)
	case roll < 37:
		change, s.keepers[fmt.Sprint("held", step)] = add(fmt.Sprint("held", step)), p.name
	case roll < 40:
		change = prune(name)
	case roll < 43:
		change = setRole(name, objects.Role(s.IntN(3)))
	case roll < 45:
		change = about(name, func(id objects.MemberID) objects.Body { return &objects.Suspend{Target: id, RetireVotes: step%2 == 0} })
	case roll < 48:
		change = (*Tx).RotateKeys
	case roll < 49 && p != s.people[0]:
		change = act([]objects.Body{&objects.Leave{}, &objects.Epoch{}}[step%2])
	case roll < 51:
		change = (*Tx).Collect
	case roll < 53:
		change = checkpoint(false)
	case roll < 55:
		change = act(&objects.SetPolicy{Required: new(1 + s.IntN(2)), Grace: new(objects.Time(s.IntN(20)) * objects.Day)})
	case roll < 57:
		p.view(func(v *View) {
			change = (*Tx).RotateEpoch
			if open := v.Proposals(); len(open) > 0 {
				change = act(&objects.Approve{Proposal: open[0].ID})
			}
		})
	case roll < 74:
		var file []byte
		if file, err = p.tryBundle([]string{"", name}[s.IntN(2)]); err == nil {
			s.mail = append(s.mail, file)
		}
	case roll < 85:
		s.send(s.people[s.IntN(len(s.people))], p)
	case len(s.mail) > 0:
		err = s.deliver(s.mail[s.IntN(len(s.mail))], p)
	}
	if change != nil {
		_, err = p.try(change)
	}
	s.diary += fmt.Sprintln(step, p.name, "rolls", roll, name, err)
	s.tolerate(err)
}
