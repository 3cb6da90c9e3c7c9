package policy_test

import (
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

func keyOf(p person, k personKey) title { return title{name: "key", of: p.id, key: k.Keys.Sign} }

func guards(guardian, ward who) title { return title{name: "guardian", of: ward, other: guardian} }

func (d *deed) rotate(b *objects.Rotate) {
	me := d.seat
	d.require(me.key().Keys.Sign == d.Key || me.keys[me.find(d.Key)].Origin != objects.Invited)
	d.signs()
	d.require(b.Keys.Origin == objects.Own || me.key().Origin == objects.Held)
	d.takes, d.sort = []title{keyOf(me, me.key())}, "rotation"
	d.lapse = func(c *club) { c.expose(d.act) }
	d.effect = func(c *club) bool {
		return c.changeIf(true, me.id, func(p *person) {
			if p.keys = append(slices.Clip(p.keys), personKey{NewKeys: b.Keys}); me.key().Origin == objects.Own {
				p.keys[len(p.keys)-2].haltsUntil = c.clock + 30*objects.Day
			}
			c.grants[keyOf(*p, p.key())] = []objects.ID{d.act}
		})
	}
}

func (c *club) serves(r title) bool { return c.holds(r) && c.guardians[r] == 0 }

func (d *deed) guardian(b *objects.Guardian) {
	r := guards(b.Target, d.Author)
	d.signs()
	d.require(b.Target != d.Author && b.Dismiss == d.past.serves(r) && (b.Dismiss || d.past.present(b.Target)))
	d.effect = func(c *club) bool {
		if _, named := c.guardians[r]; !b.Dismiss {
			c.guardians[r], c.grants[r] = 0, []objects.ID{d.act}
		} else if named {
			c.guardians[r] = c.clock + 30*objects.Day
		}
		return true
	}
}

func (d *deed) prune(target who) {
	allowed := func(c *club) bool {
		return !c.lastOwner(target) && (c.policy.Prune != objects.Voluntary || !c.present(target))
	}
	d.require(d.past.holds(has("membership", target)))
	d.rules(target, d.past.people[target].role)
	d.require(allowed(d.past))
	removed := []who{target}
	for i := 0; i < len(removed) && d.past.policy.Prune == objects.Cascade; i++ {
		for _, p := range filter(d.past.invitees(removed[i]), func(p person) bool { return p.role < objects.Admin }) {
			removed = append(removed, p.id)
			d.need(has("below admin", p.id))
		}
	}
	for _, id := range removed {
		d.takes = append(d.takes, has("membership", id), inviting)
	}
	d.effect = func(c *club) bool {
		if !allowed(c) {
			return false
		}
		for _, id := range slices.Backward(removed) {
			if c.holds(has("membership", id)) {
				c.remove(id, d.act)
			}
		}
		return true
	}
}

func (d *deed) setRole(seen person, role objects.Role) {
	id := seen.id
	d.require(d.past.present(id))
	d.rules(id, max(seen.role, role))
	d.require(seen.role != role)
	raise := func(c *club) {
		for r := objects.Member; r <= role; r++ {
			c.give(has(r.String(), id), d.act)
		}
		c.change(id, func(p *person) { p.role = max(p.role, role) })
	}
	switch {
	case d.status != policy.Live:
	case role < seen.role:
		d.demote(id, role)
	case role == objects.Member:
		d.effect = func(c *club) bool {
			if c.present(id) {
				raise(c)
			}
			return c.present(id)
		}
	default:
		d.promote(seen, role, raise)
	}
}

func (d *deed) demote(id who, role objects.Role) {
	inviter := func(c *club) objects.Role { return objects.Member + objects.Role(c.policy.InviteBy) }
	d.require(!d.past.lastOwner(id))
	for r := role + 1; r <= objects.Owner; r++ {
		d.takes = append(d.takes, has(r.String(), id))
	}
	if role < inviter(d.past) {
		d.takes = append(d.takes, inviting)
	}
	d.effect = func(c *club) bool {
		p := c.people[id]
		return p.role <= role || c.changeIf(!c.lastOwner(id), id, func(p *person) {
			if p.role = role; role < inviter(c) || p.halted || p.suspended || p.waiting {
				exposed(&c.inviters, d.act)
			}
		})
	}
}

func (d *deed) promote(seen person, role objects.Role, raise func(*club)) {
	id := seen.id
	d.require(role != objects.Owner || !seen.suspended)
	d.takes = []title{has("below admin", id), has("below "+role.String(), id)}
	for _, k := range seen.keys[:len(seen.keys)-1] {
		d.takes = append(d.takes, keyOf(seen, k), title{name: "halting key", of: id, key: k.Keys.Sign})
	}
	d.effect = func(c *club) bool {
		if c.gone[id] {
			return false
		}
		p, in := c.people[id]
		if !in {
			p = person{id: id, role: objects.Member, keys: seen.keys, admitted: seen.admitted, serial: seen.serial}
			c.grants[has("membership", id)] = []objects.ID{d.act}
		}
		if p.waiting = false; len(p.keys) < len(seen.keys) && seen.find(p.key().Keys.Sign) >= 0 {
			p.keys = seen.keys
			c.grants[keyOf(seen, seen.key())] = []objects.ID{d.act}
		}
		c.people[id] = p
		raise(c)
		for _, r := range filter([]title{has("membership", id), keyOf(seen, seen.key()), has("unhalted", id), has("unsuspended", id)}, c.holds) {
			c.give(r, d.act)
		}
		c.changeIf(p.suspended && c.people[id].role == objects.Owner, id, func(p *person) { c.give(has("unsuspended", id), d.act); p.suspended = false })
		return true
	}
}

func (d *deed) halt(target who) {
	past, me, alone := d.past, d.Author, d.act == d.ID
	d.require(past.holds(has("membership", target)))
	switch {
	case alone && me == target && d.seat.keys[d.seat.find(d.Key)].Origin != objects.Own:
		d.sort = "own halt"
		d.signs()
	case alone && me == target:
		d.sort = "own halt"
		d.need(has("membership", me), has("unhalted", me), title{name: "halting key", of: me, key: d.Key})
	case alone && past.holds(guards(me, target)) && !d.seat.halted && !d.seat.suspended && !d.seat.waiting:
		d.signs("confirmed", "unsuspended")
		d.need(guards(me, target))
	case past.people[target].role == objects.Owner:
		d.majorityOf(objects.Owner)
	default:
		d.as(objects.Admin)
		d.need(has("below owner", target))
	}
	d.require(!past.people[target].halted)
	d.takes = []title{has("unhalted", target), inviting}
	d.effect = func(c *club) bool {
		c.changeIf(c.holds(has("unhalted", target)), target, func(p *person) { p.halted = true; c.expose(d.act) })
		return true
	}
}

func (d *deed) recover(b *objects.Recover) {
	target := d.past.people[b.Target]
	d.require(d.past.present(b.Target))
	if r := guards(d.Author, b.Target); target.role == objects.Owner && d.seat.role != objects.Owner && d.past.serves(r) {
		d.signs("confirmed", "unsuspended")
		d.need(r)
		d.seat = target
		d.countersigns(objects.Owner)
	} else {
		d.rules(b.Target, target.role)
	}
	if d.status != policy.Live {
		return
	}
	d.takes, d.sort = []title{has("unhalted", b.Target), keyOf(target, target.key()), inviting}, "recovery"
	d.lapse = func(c *club) { c.expose(d.act) }
	d.effect = func(c *club) bool {
		return c.changeIf(c.present(b.Target), b.Target, func(p *person) {
			p.keys, p.halted = append(slices.Clip(p.keys), personKey{NewKeys: b.Keys}), false
			for i := range p.keys {
				p.keys[i].haltsUntil = 0
			}
			c.grants[keyOf(*p, p.key())] = []objects.ID{d.act}
			c.give(has("unhalted", p.id), d.act)
			for id, open := range c.petitions {
				open.signed = filter(open.signed, func(sig [2]who) bool { return open.done || sig[1] != p.id })
				c.petitions[id] = open
			}
			c.expose(d.act)
		})
	}
}

func (d *deed) suspend(b *objects.Suspend) {
	target := d.past.people[b.Target]
	d.majorityOf(objects.Admin)
	d.require(d.past.present(b.Target) && target.role != objects.Owner && !target.suspended)
	d.need(has("below owner", b.Target))
	d.takes = []title{has("unsuspended", b.Target), inviting}
	d.effect = func(c *club) bool {
		c.changeIf(c.present(b.Target), b.Target, func(p *person) {
			p.suspended, p.votes = true, filter(p.votes, func(who) bool { return !b.RetireVotes })
			exposed(&c.inviters, d.act)
		})
		return true
	}
}
