package policy_test

import (
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// deed is what the model makes of an object in its own past.
type deed struct {
	*objects.Object
	past         *club
	at, proposed objects.Time
	late         bool
	status       policy.Status
	act          objects.ID
	body         objects.Body
	needs, takes []title
	grants       [][]objects.ID
	term         uint32
	sort         string       // how it fares against its author's other restrictions
	voters       objects.Role // Viewer if one signer is enough
	seat         person
	needed       int
	effect       func(*club) bool
	lapse        func(*club)
}

var inviting = title{name: "inviting"}

func judge(past *club, o *objects.Object, at objects.Time, late bool) *deed {
	past.clock = at
	d := &deed{Object: o, past: past, at: at, proposed: o.Time, late: late, act: o.ID, body: o.Body, seat: past.people[o.Author], needed: 1}
	d.require(past.policy.Tier != objects.Anonymous || o.Time%objects.Day == 0)
	if kind := o.Body.Kind(); !o.Author.IsZero() || kind != objects.KindAdmit && kind != objects.KindConfirm {
		if !past.holds(has("membership", o.Author)) {
			d.need(has("membership", o.Author))
		}
		d.require(d.seat.find(o.Key) >= 0)
	}
	if b, ok := o.Body.(*objects.Approve); ok {
		p, known := past.petitions[b.Proposal]
		d.require(known && !p.done && at <= p.time+90*objects.Day)
		d.act, d.body, d.proposed = b.Proposal, p.body, p.time
	}
	if d.status == policy.Live {
		d.rule()
		d.require(d.act == o.ID || d.voters != objects.Viewer)
	}
	if d.status == policy.Live && late && o.Term < d.term {
		d.status = policy.Void
	}
	return d
}

// require rejects the object unless ok. The first refusal is the one that counts.
func (d *deed) require(ok bool) {
	if !ok && d.status == policy.Live {
		d.status = policy.Rejected
	}
}

func (d *deed) need(rights ...title) {
	for _, r := range rights {
		_, gate := d.past.gates[r.key]
		once := gate || d.past.terms[r] > 0 || !slices.Contains([]string{"admin", "owner", "gate"}, r.name)
		if !d.past.holds(r) && (d.late || r.name == "gate") && once && d.status == policy.Live {
			d.status = policy.Void
		}
		d.require(d.past.holds(r))
		d.needs, d.term = append(d.needs, r), d.term+d.past.terms[r]
		if r.name == "halting key" {
			if r.name = "key"; !d.past.holds(r) {
				continue
			}
		}
		if d.past.grants[r] != nil {
			d.grants = append(d.grants, d.past.grants[r])
		}
	}
}

// signs needs the author's current key, and these of their rights besides.
func (d *deed) signs(rights ...string) {
	d.need(title{name: "key", of: d.Author, key: d.Key}, has("membership", d.Author), has("unhalted", d.Author))
	for _, name := range rights {
		d.need(has(name, d.Author))
	}
	key := d.past.people[d.Author].key()
	d.require(key.Origin != objects.Invited || d.Time <= key.Expires)
}

func (d *deed) as(role objects.Role) { d.signs("confirmed", role.String(), "unsuspended") }

func (d *deed) asInviter() {
	d.as(map[objects.InviteBy]objects.Role{objects.ByMembers: objects.Member, objects.ByAdmins: objects.Admin}[d.past.policy.InviteBy])
}

func (d *deed) invites() {
	if d.Author.IsZero() {
		d.need(inviting, title{name: "gate", key: d.Key})
	} else {
		d.require(d.past.policy.Tier != objects.Anonymous)
		d.asInviter()
	}
}

func (d *deed) countersigns(voters objects.Role) {
	d.voters, d.needed = voters, len(d.past.ranked(voters))/2+1
	d.require(!d.past.petitions[d.act].signedBy(d))
}

func (d *deed) majorityOf(voters objects.Role) {
	d.as(voters)
	d.countersigns(voters)
}

// rules needs what it takes to act on somebody in a matter of this role.
func (d *deed) rules(target who, role objects.Role) {
	if role >= objects.Admin {
		d.majorityOf(objects.Owner)
	} else {
		d.as(objects.Admin)
		d.need(has("below admin", target))
	}
}

func (d *deed) rule() {
	past, me := d.past, d.Author
	d.effect = func(*club) bool { return true }
	switch b := d.body.(type) {
	case *objects.Merge:
		d.signs()
	case *objects.Vote:
		d.as(objects.Member)
		d.require(past.present(b.Target))
		d.effect = func(c *club) bool {
			votes := c.people[me].votes
			return c.changeIf(c.present(b.Target) && len(votes) < c.policy.Cap && !slices.Contains(votes, b.Target), me,
				func(p *person) { p.votes = append(slices.Clip(votes), b.Target) })
		}
	case *objects.Revoke:
		d.signs("confirmed")
		d.effect = func(c *club) bool {
			return c.changeIf(slices.Contains(c.people[me].votes, b.Target), me,
				func(p *person) { p.votes = filter(p.votes, func(t who) bool { return t != b.Target }) })
		}
	case *objects.Postage:
		d.as(objects.Admin)
		d.require(past.present(b.Target))
		d.effect = func(c *club) bool { return c.present(b.Target) }
	case *objects.Epoch:
		if past.epochFit() {
			d.as(objects.Admin)
		} else {
			d.signs("confirmed")
		}
		d.require(b.Exposure == past.readers)
		d.effect = func(c *club) bool { c.epoch = b; return true }
	case *objects.Gate:
		d.asInviter()
		d.require(past.policy.Tier == objects.Anonymous)
		seen := b.Exposure == past.inviters
		d.effect = func(c *club) bool {
			if c.gates[b.Key] = b.Exposure; !seen || c.policy.Tier != objects.Anonymous {
				c.gates[b.Key] = d.act
			}
			c.grants[title{name: "gate", key: b.Key}] = []objects.ID{d.act}
			return true
		}
	case *objects.Admit:
		d.admit(b)
	case *objects.Confirm:
		d.invites()
		d.require(past.people[b.Target].waiting)
		d.effect = func(c *club) bool { return c.changeIf(true, b.Target, func(p *person) { p.waiting = false }) }
	case *objects.Rotate:
		d.rotate(b)
	case *objects.Guardian:
		d.guardian(b)
	case *objects.Leave:
		d.signs()
		d.require(!past.lastOwner(me))
		d.takes, d.sort = []title{has("membership", me), inviting}, "leave"
		d.effect = func(c *club) bool {
			if c.lastOwner(me) {
				return false
			}
			c.remove(me, d.act)
			return true
		}
	case *objects.Prune:
		d.prune(b.Target)
	case *objects.SetRole:
		d.setRole(past.people[b.Target], b.Role)
	case *objects.Halt:
		d.halt(b.Target)
	case *objects.Recover:
		d.recover(b)
	case *objects.Suspend:
		d.suspend(b)
	case *objects.Reinstate:
		d.majorityOf(objects.Admin)
		d.require(past.people[b.Target].suspended)
		d.effect = func(c *club) bool {
			return c.changeIf(c.present(b.Target), b.Target, func(p *person) { c.give(has("unsuspended", p.id), d.act); p.suspended = false })
		}
	case *objects.SetSeeds:
		d.majorityOf(objects.Owner)
		id := b.Members[0]
		d.require(past.present(id) && past.people[id].seed == b.Remove)
		d.effect = func(c *club) bool { c.changeIf(c.present(id), id, func(p *person) { p.seed = !b.Remove }); return true }
	case *objects.SetPolicy:
		d.setPolicy(b)
	default:
		d.require(false)
	}
}

func (c *club) epochFit() bool { return c.epoch != nil && c.epoch.Exposure == c.readers }

func (c *club) changeIf(ok bool, id who, f func(*person)) bool {
	if ok {
		c.change(id, f)
	}
	return ok
}

func (d *deed) admit(b *objects.Admit) {
	d.invites()
	enter := func(c *club, waiting bool) {
		c.admissions++
		c.people[d.Admitted()] = person{
			id: d.Admitted(), inviter: d.Author, role: b.Role, keys: []personKey{{NewKeys: b.Keys}},
			admitted: c.clock, serial: c.admissions, waiting: waiting,
		}
	}
	d.lapse = func(c *club) {
		if exposed(&c.readers, d.ID); d.Author.IsZero() {
			enter(c, true)
		}
	}
	d.effect = func(c *club) bool {
		if !d.Author.IsZero() {
			if c.people[d.Author].role < objects.Admin && len(c.invitees(d.Author)) >= c.policy.Invites {
				exposed(&c.readers, d.ID)
				return false
			}
			c.grants[has("membership", d.Admitted())] = []objects.ID{d.ID}
		}
		enter(c, false)
		return true
	}
}

func (d *deed) setPolicy(b *objects.SetPolicy) {
	allowed := func(c *club) bool {
		from, to := c.policy.Tier, b.Over(c.policy).Tier
		return to >= from && (from != objects.Membership || to != objects.Ephemeral) && (b.Keeper == nil || c.present(*b.Keeper))
	}
	narrows := func(p objects.Policy) bool {
		return p.Tier == objects.Anonymous && (b.Over(p).Tier != p.Tier || b.Over(p).InviteBy > p.InviteBy)
	}
	d.majorityOf(objects.Owner)
	d.require(allowed(d.past) && (b.Over(d.past.policy) != d.past.policy || b.Keeper != nil && *b.Keeper != d.past.keeper))
	if narrows(d.past.policy) {
		d.takes = []title{inviting}
	}
	d.effect = func(c *club) bool {
		if !allowed(c) {
			return false
		}
		if narrows(c.policy) {
			exposed(&c.inviters, d.act)
		}
		if c.policy = b.Over(c.policy); b.Keeper != nil {
			c.keeper = *b.Keeper
		}
		return true
	}
}
