package policy_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// TestSimulation runs seeded histories. TRUSTCTL_HISTORIES says how many, and
// TRUSTCTL_FIRST_HISTORY from which seed.
func TestSimulation(t *testing.T) {
	first, count := setting(t, "TRUSTCTL_FIRST_HISTORY", 0), setting(t, "TRUSTCTL_HISTORIES", 250)
	seeds := []int{1133, 5987, 7407, 10110, 13885} // each shows a case that is too rare to come up otherwise
	for seed := first; seed < first+count; seed++ {
		seeds = append(seeds, seed)
	}
	for _, seed := range slices.Compact(slices.Sorted(slices.Values(seeds))) {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			sim := newSimulation(t, uint64(seed))
			defer func() {
				if t.Failed() {
					t.Log(sim.narrate())
				}
			}()
			for range 20 + sim.IntN(20) {
				sim.step()
			}
			sim.converge()
			sim.officersKeepTheirOffice()
			sim.removalsStand()
		})
	}
}

func setting(t *testing.T, name string, otherwise int) int {
	if os.Getenv(name) == "" {
		return otherwise
	}
	n, err := strconv.Atoi(os.Getenv(name))
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return n
}

// simulation is a circle on several replicas, on each of which anybody may act.
type simulation struct {
	*story
	*rand.Rand
	model    *model
	replicas []replica
	skew     []objects.Time
	// chain is the last rightful checkpoint. Only a replica that has it makes the next, so there are no rivals.
	chain     objects.ID
	guardians bool // members name guardians
	rescinds  bool // recoveries rescind, which the model does not know
}

func newSimulation(t *testing.T, seed uint64) *simulation {
	sim := &simulation{Rand: rand.New(rand.NewPCG(seed, 0))}
	p := policyOf(objects.Tier(seed % 5))
	p.Prune, p.Required, p.Cap, p.Invites = objects.PruneMode(sim.IntN(7)%4), 1+sim.IntN(2), 2, 2
	p.Grace = pick(sim, 2*objects.Day, 30*objects.Day)
	sim.story = newStory(t, p, pick(sim, "A M", "A B M N", "P A M", "M P Q A", "K A B C M"))
	sim.model, sim.guardians, sim.rescinds = newModel(sim.world), sim.IntN(2) == 0, sim.IntN(6) == 0
	r, err := newReplica(sim.base)
	sim.must(err)
	sim.must(r.receive(sim.now, sim.all...))
	for range 3 + sim.IntN(4) {
		sim.replicas, sim.skew = append(sim.replicas, r), append(sim.skew, pick(sim, 0, 0, -7200, 7200, 3*objects.Day))
	}
	return sim
}

func pick[T any](sim *simulation, from ...T) T { return from[sim.IntN(len(from))] }

func (sim *simulation) step() {
	sim.now += pick(sim, 0, 1, 3600, 3600, objects.Day, 3*objects.Day)
	if sim.IntN(60) == 0 {
		sim.now += 28 * objects.Day
	}
	i := sim.IntN(len(sim.replicas))
	r, now := &sim.replicas[i], sim.now+sim.skew[i]
	switch n := sim.IntN(20); {
	case n < 10:
		sim.command(r, now)
	case n < 12:
		sim.must(r.receive(now, sim.doctor(nil)))
	case n < 17:
		// A bundle holds all that its sender has had, erased or not; some of it may be lost.
		sender, lossy := pick(sim, sim.replicas...), sim.IntN(4) == 0
		sim.must(r.receive(now, filter(sim.all, func(o *objects.Object) bool { return sender.applied(o.ID) && (!lossy || sim.IntN(4) > 0) })...))
	case n < 19:
		sim.keep(r, now)
	default:
		sim.must(r.erase())
	}
	sim.compare(r, now)
}

// command has members act on a replica as an honest client lets them, in one step.
func (sim *simulation) command(r *replica, now objects.Time) {
	var step []*objects.Object
	before := *r
	for tries := 0; tries < 12 && (step == nil || len(step) == 1 && len(r.state().Tally().Heads) == 1 && sim.IntN(4) == 0); tries++ {
		s := r.state()
		h, body := sim.invent(s, sim.somebody(s), now)
		var err error
		if h.Term, err = s.Term(h, body); err != nil {
			continue
		}
		h.Continues = step != nil
		o, next := sim.sign(h, body), before
		if err := next.add(append(step, o)...); errors.As(err, new(*policy.Denial)) {
			if verdict := sim.rebuild(sim.past(o.ID)).Verdict(o.ID); verdict.Status == policy.Live {
				sim.t.Fatalf("Append refuses what Replay accepts: %v", err)
			}
			sim.all = sim.all[:len(sim.all)-1]
		} else {
			sim.must(err)
			*r, step = next, append(step, o)
		}
	}
}

func (sim *simulation) keep(r *replica, now objects.Time) {
	s := r.state()
	keeper := s.Member(s.Circle().Keeper)
	if keeper == nil || s.Checkpoint(s.Circle().Checkpoints) != sim.chain {
		return
	}
	if h := header(s, keeper.ID, keeper.Key().Keys.Sign, now); s.MayCheckpoint(h) == nil {
		o := sim.sign(h, sim.checkpoint(s, h, sim.IntN(4) > 0))
		sim.must(r.receive(now, o))
		if sim.chain = o.ID; r.state().Tally().Checkpoint != o.ID {
			sim.t.Fatal("a rightful checkpoint is not followed")
		}
	}
}

func (sim *simulation) converge() {
	sim.now += 5 * objects.Day
	want := fingerprint(sim.rebuild(sim.all), sim.now)
	for i := range sim.replicas {
		r := &sim.replicas[i]
		sim.must(r.receive(sim.now, sim.all...))
		if i%2 == 1 {
			sim.must(r.erase())
		}
		if got := fingerprint(r.state(), sim.now); got != want || len(r.waiting) > 0 {
			sim.t.Fatalf("replica %d ends with\n%s\nand a rebuild with\n%s", i, got, want)
		}
	}
	sim.compare(&sim.replicas[0], sim.now)
}

// compare requires that a replica, a rebuild from nothing and the model agree.
func (sim *simulation) compare(r *replica, now objects.Time) {
	history := filter(sim.all, func(o *objects.Object) bool { return r.applied(o.ID) })
	s := sim.rebuild(history)
	if got, want := fingerprint(r.state(), now), fingerprint(s, now); got != want {
		sim.t.Fatalf("the replica has\n%s\nand a rebuild\n%s", got, want)
	}
	if sim.rescinds {
		return
	}
	got, want := outline(s, now), sim.model.state(history).outline(now)
	if !slices.Equal(got, want) {
		sim.t.Fatalf("with the heads %.12s, only the state has\n%s\nand only the model\n%s", s.Tally().Heads,
			strings.Join(filter(got, func(l string) bool { return !slices.Contains(want, l) }), "\n"),
			strings.Join(filter(want, func(l string) bool { return !slices.Contains(got, l) }), "\n"))
	}
}

func outline(s *policy.State, now objects.Time) []string {
	c := s.Circle()
	_, fit := s.Epoch()
	lines := []string{fmt.Sprintln(c.Policy, c.Keeper, c.Clock, c.Readers, c.Inviters, fit)}
	for m := range s.Members() {
		var votes []who
		for _, v := range m.Votes {
			votes = append(votes, v.Target)
		}
		lines = append(lines, fmt.Sprintln(m.ID, m.Role, objects.ID(m.Key().Keys.Sign).Short(), m.Inviter, m.Seed, m.Suspended, m.Halted, m.Waiting, votes))
		if !m.Waiting {
			state, until := s.Graph().State(m.Node, int64(now))
			lines = append(lines, fmt.Sprintln(m.ID, state, until))
		}
		for _, g := range filter(m.Guardians, func(g policy.Guardian) bool { return g.Until == 0 }) {
			lines = append(lines, fmt.Sprintln(g.ID, "guards", m.ID))
		}
	}
	for id, v := range s.Excluded() {
		lines = append(lines, fmt.Sprintln(id.Short(), v.Status))
	}
	return slices.Sorted(slices.Values(lines))
}

func (c *club) outline(now objects.Time) []string {
	lines := []string{fmt.Sprintln(c.policy, c.keeper, c.clock, c.readers, c.inviters, c.epochFit())}
	graph, nodes := c.standing()
	for id, p := range c.people {
		lines = append(lines, fmt.Sprintln(id, p.role, objects.ID(p.key().Keys.Sign).Short(), p.inviter, p.seed, p.suspended, p.halted, p.waiting, p.votes))
		if !p.waiting {
			state, until := graph.State(nodes[id], int64(now))
			lines = append(lines, fmt.Sprintln(id, state, until))
		}
	}
	for r := range c.guardians {
		if c.serves(r) {
			lines = append(lines, fmt.Sprintln(r.other, "guards", r.of))
		}
	}
	for id, status := range c.excluded {
		lines = append(lines, fmt.Sprintln(id.Short(), status))
	}
	return slices.Sorted(slices.Values(lines))
}

// narrate tells a history that failed, from the end of the cast on.
func (sim *simulation) narrate() string {
	start := sim.rebuild(sim.all[:sim.cast])
	text := fmt.Sprintln(start.Circle().Policy, sim.ids, "start:", sim.labels["start"].ID.Short())
	for _, o := range sim.all[sim.cast:] {
		s, err := policy.Replay(sim.base, sim.past(o.Parents...), policy.Options{})
		if err != nil {
			return text + err.Error()
		}
		text += fmt.Sprintf("%s %.12s day %.2f %s: %s\n", o.ID.Short(), o.Parents, float64(o.Time-dawn)/float64(objects.Day), s.Name(o.Author), s.Describe(o.Body))
	}
	return text
}
