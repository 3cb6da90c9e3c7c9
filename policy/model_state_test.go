package policy_test

import (
	"cmp"
	"maps"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/trust"
)

type who = objects.MemberID

// person is a member of the model. Their slices are never changed in place.
type person struct {
	id, inviter                      who
	role                             objects.Role
	keys                             []personKey
	admitted                         objects.Time
	serial                           uint32
	seed, suspended, halted, waiting bool
	votes                            []who
}

type personKey struct {
	objects.NewKeys
	haltsUntil objects.Time
}

func (p person) key() personKey { return p.keys[len(p.keys)-1] }

func (p person) find(key objects.SigningKey) int {
	return slices.IndexFunc(p.keys, func(k personKey) bool { return k.Keys.Sign == key })
}

func senior(p, q person) int {
	return cmp.Or(cmp.Compare(p.admitted, q.admitted), cmp.Compare(p.serial-1, q.serial-1), p.id.Compare(q.id))
}

// title is a right of the model.
type title struct {
	name  string
	of    who
	key   objects.SigningKey
	other who
}

func has(name string, id who) title { return title{name: name, of: id} }

type petition struct {
	body   objects.Body
	time   objects.Time
	signed [][2]who // seat and signer
	done   bool
}

// club is the model's state.
type club struct {
	policy            objects.Policy
	keeper, founder   who
	clock             objects.Time
	previous, last    objects.ID // the last checkpoint; before the first, zero and the founding object
	admissions        uint32
	readers, inviters objects.ID
	epoch             *objects.Epoch
	people            map[who]person
	gone              map[who]bool
	guardians         map[title]objects.Time // until when; 0 while serving
	gates             map[objects.SigningKey]objects.ID
	grants            map[title][]objects.ID
	terms             map[title]uint32
	petitions         map[objects.ID]petition
	excluded          map[objects.ID]policy.Status
	steps             []step
}

// step is all that standing depends on, after one step.
type step struct {
	at     objects.Time
	policy objects.Policy
	people map[who]person
}

func founded(o *objects.Object) *club {
	b := o.Body.(*objects.Found)
	c := &club{
		policy: b.Policy, keeper: o.Author, founder: o.Author, clock: o.Time, last: o.ID, admissions: 1,
		gone: map[who]bool{}, guardians: map[title]objects.Time{}, gates: map[objects.SigningKey]objects.ID{},
		grants: map[title][]objects.ID{}, terms: map[title]uint32{has("admin", o.Author): 1, has("owner", o.Author): 1},
		petitions: map[objects.ID]petition{}, excluded: map[objects.ID]policy.Status{},
	}
	keys := objects.NewKeys{Keys: b.Keys}
	if b.Policy.Tier == objects.Anonymous {
		keys.Origin, keys.Expires, c.founder = objects.Invited, o.Time+30*objects.Day, who{}
	}
	c.people = map[who]person{o.Author: {id: o.Author, role: objects.Owner, keys: []personKey{{NewKeys: keys}}, admitted: o.Time, serial: 1, seed: true}}
	c.endStep()
	return c
}

func (c *club) clone() *club {
	d := *c
	d.people, d.gone, d.guardians, d.gates = maps.Clone(c.people), maps.Clone(c.gone), maps.Clone(c.guardians), maps.Clone(c.gates)
	d.grants, d.terms, d.petitions, d.excluded = maps.Clone(c.grants), maps.Clone(c.terms), maps.Clone(c.petitions), maps.Clone(c.excluded)
	d.steps = slices.Clip(c.steps)
	return &d
}

func (c *club) endStep() { c.steps = append(c.steps, step{c.clock, c.policy, maps.Clone(c.people)}) }

func (c *club) change(id who, f func(*person)) {
	if p, ok := c.people[id]; ok {
		f(&p)
		c.people[id] = p
	}
}

func (c *club) present(id who) bool { return c.holds(has("confirmed", id)) }

func (c *club) holds(r title) bool {
	p, in := c.people[r.of]
	switch r.name {
	case "inviting":
		return true
	case "gate":
		exposure, known := c.gates[r.key]
		return known && exposure == c.inviters
	case "below admin":
		return p.role < objects.Admin
	case "below owner":
		return p.role < objects.Owner
	case "confirmed":
		return in && !p.waiting
	case "unhalted":
		return in && !p.halted
	case "unsuspended":
		return in && !p.suspended
	case "member", "admin", "owner":
		role, _ := objects.ParseRole(r.name)
		return p.role >= role
	case "key":
		return in && p.key().Keys.Sign == r.key
	case "halting key":
		return p.find(r.key) >= 0 && (p.key().Keys.Sign == r.key || c.clock <= p.keys[p.find(r.key)].haltsUntil)
	case "guardian":
		until, named := c.guardians[r]
		return in && named && (until == 0 || c.clock <= until)
	}
	return in
}

// give notes an act as a grant of a right, before the change that gives it.
func (c *club) give(r title, act objects.ID) {
	if !c.holds(r) {
		c.terms[r]++
		c.grants[r] = []objects.ID{act}
	} else if c.grants[r] != nil {
		c.grants[r] = append(slices.Clip(c.grants[r]), act)
	}
}

// ranked returns those with at least this role, the senior first.
func (c *club) ranked(role objects.Role) []person {
	return slices.SortedFunc(slices.Values(filter(slices.Collect(maps.Values(c.people)), func(p person) bool { return p.role >= role })), senior)
}

func (c *club) lastOwner(id who) bool {
	return len(c.ranked(objects.Owner)) == 1 && c.people[id].role == objects.Owner
}

func exposed(record *objects.ID, cause objects.ID) {
	*record = objects.Hash("exposure", record[:], cause[:])
}

func (c *club) expose(cause objects.ID) {
	exposed(&c.readers, cause)
	exposed(&c.inviters, cause)
}

func (c *club) contest(d *deed) {
	if c.holds(has("membership", d.Author)) {
		c.change(d.Author, func(p *person) { p.halted = true })
		c.expose(d.ID)
	}
}

func (c *club) invitees(id who) []person {
	return slices.SortedFunc(slices.Values(filter(c.ranked(objects.Viewer), func(p person) bool { return p.inviter == id })),
		func(p, q person) int { return p.id.Compare(q.id) })
}

func (c *club) remove(id who, cause objects.ID) {
	var heir who
	if owners := filter(c.ranked(objects.Owner), func(p person) bool { return p.id != id }); c.policy.Prune == objects.Reassign {
		if heir = c.founder; heir.IsZero() || heir == id {
			heir = owners[0].id
		}
	}
	for _, p := range c.invitees(id) {
		inviter := heir
		for above := heir; !above.IsZero(); above = c.people[above].inviter {
			if above == p.id {
				inviter = who{}
			}
		}
		c.change(p.id, func(p *person) { p.inviter = inviter })
	}
	delete(c.people, id)
	for other := range c.people {
		c.change(other, func(p *person) { p.votes = filter(p.votes, func(t who) bool { return t != id }) })
	}
	for _, office := range []*who{&c.keeper, &c.founder} {
		if *office == id {
			*office = who{}
		}
	}
	c.gone[id] = true
	c.expose(cause)
}

// counted returns the seats whose signatures on p count in c.
func (c *club) counted(d *deed, p petition) (seats []person) {
	for _, sig := range p.signed {
		if c.holds(has("unhalted", sig[1])) && c.people[sig[0]].role >= d.voters {
			seats = append(seats, c.people[sig[0]])
		}
	}
	return seats
}

func (p petition) signedBy(d *deed) bool {
	return slices.ContainsFunc(p.signed, func(sig [2]who) bool { return sig[0] == d.seat.id || sig[1] == d.Author })
}

func (c *club) enact(d *deed, stands bool) (done, fits bool) {
	if d.voters == objects.Viewer {
		done = d.effect(c)
		return done, done
	}
	p, known := c.petitions[d.act]
	if !known {
		p = petition{body: d.body, time: d.proposed}
	}
	if p.done || p.signedBy(d) {
		return false, true
	}
	p.signed = append(slices.Clip(p.signed), [2]who{d.seat.id, d.Author})
	if n := len(c.counted(d, p)); stands && n >= d.needed && 2*n > len(c.ranked(d.voters)) {
		if p.done = d.effect(c); !p.done {
			return false, false
		}
	}
	c.petitions[d.act] = p
	return p.done, true
}

// pass returns the state past a checkpoint, or nil if its signer had no right to it.
func (c *club) pass(o *objects.Object) *club {
	if o.Author != c.keeper || !c.holds(title{name: "key", of: o.Author, key: o.Key}) || !c.holds(has("unhalted", o.Author)) {
		return nil
	}
	sealed := !o.Body.(*objects.Checkpoint).Snapshot.IsZero()
	if c.previous, c.last = o.ID, o.ID; o.Time > c.clock || sealed && o.Time < c.clock-objects.Day {
		c.clock = o.Time
	}
	if !sealed {
		return c
	}
	clear(c.excluded)
	maps.DeleteFunc(c.guardians, func(r title, _ objects.Time) bool { return !c.holds(has("membership", r.other)) })
	if c.policy.Tier == objects.Anonymous {
		maps.DeleteFunc(c.terms, func(r title, _ uint32) bool { return !c.holds(r) })
		officers := c.ranked(objects.Admin)
		for id := range c.people {
			c.change(id, func(p *person) {
				p.serial = uint32(1 + slices.IndexFunc(officers, func(q person) bool { return q.id == id }))
			})
		}
		c.admissions = uint32(len(officers))
	}
	return c
}

// standing takes one graph through every step since the founding.
func (c *club) standing() (*trust.Graph, map[who]trust.Node) {
	g, nodes := trust.New(trust.DefaultRules()), map[who]trust.Node{}
	for _, s := range c.steps {
		g.SetRules(policy.RulesOf(s.policy))
		for id, n := range nodes {
			if _, in := s.people[id]; !in {
				g.Remove(n)
				delete(nodes, id)
			}
		}
		for id, p := range s.people {
			if _, in := nodes[id]; !in && !p.waiting {
				nodes[id] = g.Add()
			}
		}
		for id, n := range nodes {
			for _, target := range g.Targets(n) {
				_ = g.Revoke(n, target)
			}
			for _, target := range s.people[id].votes {
				g.Carry(n, nodes[target])
			}
			g.SetSeed(n, s.people[id].seed)
			g.SetSuspended(n, s.people[id].suspended)
		}
		g.EndStep(int64(s.at))
	}
	return g, nodes
}
