package policy

import (
	"slices"

	"trustctl/objects"
)

// claim is what a rule makes of an object in the history that its author had
// seen. It is all that the merging code knows of any kind of object.
type claim struct {
	// What the rule may look at, while it runs.
	past   *State
	object *objects.Object
	at     objects.Time // the effective time
	author *Member      // nil when the object is signed with the inviters' key
	// act names the act: the object's id, or for an approval that of the proposal.
	// Grants are recorded under it.
	act objects.ID

	// needs are the rights without which the object is void.
	needs []hold
	// takes are the rights that the act takes away, which makes it a restriction.
	takes []right
	// quorum is set when the act needs several signers.
	quorum *quorum
	// conflict says how the act fares against its author's other restrictions.
	conflict conflict
	// effect changes the state where the order puts the act, or says why it does
	// not fit there, and then changes nothing. proof is the act and its approvals.
	effect func(s *State, proof []objects.ID) *Denial
	// lapse, if set, runs in place of effect when the object is void. It is told
	// which of the needed rights were missing.
	lapse func(s *State, lost []right)
	// refused, if set, runs when the object does not fit, or cannot be paid for.
	refused func(s *State)
	// vouches is a member, as the author saw them, on whose admission and keys the act does not rest.
	vouches *Member
	// fare says what postage the object costs.
	fare fare
}

// hold is a right, with the act that it rests on.
type hold struct {
	right
	tenure
}

// rule judges one kind of object.
type rule struct {
	judge func(c *claim) *Denial
	// inert says that the kind neither grants nor takes a right, nor changes
	// anything else that a rule looks at in an object's past.
	inert bool
	// lasting says that a live object of the kind tells no more than the state
	// does, so that erasing it is no reason for a snapshot.
	lasting bool
	// shared says that the kind may be signed with the inviters' key.
	shared bool
	// describe puts an act into words, in the imperative.
	describe func(s *State, body objects.Body) string
}

// ruleFor ties the functions of a rule to the type of its body.
func ruleFor[B objects.Body](r rule, judge func(*claim, B) *Denial, describe func(*State, B) string) rule {
	r.judge = func(c *claim) *Denial { return judge(c, c.body().(B)) }
	r.describe = func(s *State, body objects.Body) string { return describe(s, body.(B)) }
	return r
}

// judge runs the rule of an object's kind in its past.
func judge(past *State, o *objects.Object, at objects.Time) (*claim, *Denial) {
	c := &claim{past: past, object: o, at: at, act: o.ID, author: past.Member(o.Author)}
	if past.graph != nil {
		c.needs = past.scratch[:0] // outside an overlay, a claim is done with before the next is made
	}
	r := ruleOf(o.Body)
	denial := c.authenticate(r)
	if denial == nil {
		denial = r.judge(c)
	}
	if past.graph != nil {
		past.scratch = c.needs
	}
	c.past = nil // it will change, or be dropped
	return c, denial
}

func (c *claim) authenticate(r *rule) *Denial {
	o := c.object
	switch {
	case o.Circle != c.past.tally.ID:
		return deny(Unauthenticated, "it belongs to another circle")
	case o.Time != Stamp(c.past.circle.Policy.Tier, o.Time):
		return unfit("it carries an exact time, which an anonymous circle does not record")
	case o.Author.IsZero() && r.shared:
		return nil
	case c.author == nil:
		return c.need(membership.of(o.Author))
	case !c.author.Holds(o.Key):
		return deny(Unauthenticated, "it is signed with a key that is not %s's", c.author.Name)
	}
	return nil
}

// body is what the act says: for an approval, what the proposal says.
func (c *claim) body() objects.Body {
	if c.quorum != nil {
		return c.quorum.body
	}
	return c.object.Body
}

// need records that the object rests on these rights, or says which is missing.
func (c *claim) need(rights ...right) *Denial {
	for _, r := range rights {
		t, held := r.kind.look(c.past, r)
		if !held {
			denial := r.kind.deny(c.past, r)
			if r.kind.innate || t.Term > 0 {
				denial.lost = new(r)
			}
			return denial
		}
		c.needs = append(c.needs, hold{r, t})
	}
	return nil
}

// may asks the engine about the author, who must have signed with their current key.
func (c *claim) may(action Action) *Denial {
	var buf [8]right
	rights := append(buf[:0], currentKey.on(c.author.ID, c.object.Key))
	rights = c.past.rights(rights, c.author.ID, action)
	c.needs = slices.Grow(c.needs, len(rights))
	if denial := c.need(rights...); denial != nil {
		return denial
	}
	// The object's own date decides, so that a claim made in time survives slow mail.
	if key := c.author.Key(); key.Origin == objects.Invited && c.object.Time > key.Expires {
		return deny(Unauthenticated, "%s's invitation expired on %s", c.author.Name, key.Expires).hint("ask for a new invitation")
	}
	return nil
}

// target returns a member whom the act is about.
func (c *claim) target(id objects.MemberID) (*Member, *Denial) {
	if !c.past.holds(membership.of(id)) {
		return nil, membership.deny(c.past, membership.of(id))
	}
	if !c.past.holds(confirmed.of(id)) {
		return nil, confirmed.deny(c.past, confirmed.of(id))
	}
	return c.past.Member(id), nil
}

// term is what an honest author puts in the object's header.
func (c *claim) term() (sum uint32) {
	for _, h := range c.needs {
		sum += h.Term
	}
	return sum
}

// present returns a member where the order puts an act, or says that they have gone.
func (s *State) present(id objects.MemberID) (*Member, *Denial) {
	if m := s.Member(id); m != nil && !m.Waiting {
		return m, nil
	}
	return nil, unfit("%s is no longer a member", s.Name(id))
}

func noEffect(*State, []objects.ID) *Denial { return nil }
