package policy

import (
	"fmt"

	"trustctl/objects"
)

// PostagePeriod is how often allowances start afresh, counting from 1970.
const PostagePeriod = 30 * objects.Day

// Reserve is what a member can spend on their keys beyond their allowance: enough
// for dozens of rotations, and too little to flood with.
const Reserve = 16 << 10

// fare says what an object costs in postage.
type fare uint8

const (
	charged  fare = iota
	reserved      // may be paid from the reserve
	free          // bounded by something else
)

// Account is somebody's postage in one period.
type Account struct {
	_       struct{} `cbor:",toarray"`
	Period  objects.Time
	Spent   int64
	Granted int64
}

func (a Account) at(now objects.Time) Account {
	if period := now - now%PostagePeriod; period > a.Period {
		return Account{Period: period}
	}
	return a
}

// blurred is the account as a snapshot keeps it. Exact figures would tell how
// many acts were erased, so ordinary use rounds down to nothing.
func (a Account) blurred(s *State) Account {
	a = a.at(s.circle.Clock)
	a.Spent -= a.Spent % max(1, min(s.circle.Policy.Postage/16, 4<<10))
	if a.Spent == 0 && a.Granted == 0 {
		return Account{}
	}
	return a
}

// Postage is what a member may still add in the present period.
type Postage struct {
	Allowance, Spent int64
	Renews           objects.Time
	Unlimited        bool
}

// Left returns the bytes that remain, which are fewer than none once the reserve is in use.
func (p Postage) Left() int64 {
	if p.Unlimited {
		return objects.MaxPostage
	}
	return p.Allowance - p.Spent
}

// Postage returns a member's postage at the time now.
func (s *State) Postage(m *Member, now objects.Time) Postage {
	a := m.Postage.at(max(now, s.circle.Clock))
	return Postage{Allowance: s.circle.Policy.Postage + a.Granted, Spent: a.Spent, Renews: a.Period + PostagePeriod, Unlimited: m.Role == objects.Owner}
}

// weighty is a body that makes everybody store more than its object.
type weighty interface{ Weight() int64 }

// frank checks that an object can be paid for, and returns how to pay.
func (s *State) frank(c *claim) (pay func(), denial *Denial) {
	if s.graph == nil || c.fare == free || c.author != nil && s.Member(c.author.ID).Role == objects.Owner {
		return func() {}, nil
	}
	cost, allowance := int64(len(c.object.Bytes())), s.circle.Policy.Postage
	if w, ok := c.object.Body.(weighty); ok {
		cost += w.Weight()
	}
	if c.fare == reserved {
		allowance += Reserve
	}
	if c.author == nil {
		return s.frankShared(cost)
	}
	a := s.Member(c.author.ID).Postage.at(s.circle.Clock)
	if a.Spent += cost; a.Spent > allowance+a.Granted {
		return nil, deny(NoPostage, "%s has run out of postage until %s", c.author.Name, a.Period+PostagePeriod).
			hint("an admin can run `trustctl postage grant %s SIZE`", c.author.Name)
	}
	before := s.Member(c.author.ID)
	return func() {
		// A row that the act has just copied is not yet shared, and need not be copied again.
		m := s.Member(c.author.ID)
		if m == before {
			m = s.members.edit(m.ID)
		}
		m.Postage = a
	}, nil
}

// minSharedPostage keeps a small allowance from stopping owners, who need no
// postage but cannot be told from other inviters in an anonymous circle.
const minSharedPostage = 64 << 10

// frankShared charges all inviters together, since nobody knows which of them signed.
// The account is not the key's, because any inviter can make a new key.
func (s *State) frankShared(cost int64) (func(), *Denial) {
	a := s.circle.Postage.at(s.circle.Clock)
	if a.Spent += cost; a.Spent > max(s.circle.Policy.Postage, minSharedPostage) {
		return nil, deny(NoPostage, "the inviters, who share one allowance, have run out of postage until %s", a.Period+PostagePeriod).
			hint("the owners can raise it with `trustctl policy set --postage SIZE`")
	}
	return func() { s.circle.Postage = a }, nil
}

func judgePostage(c *claim, b *objects.Postage) *Denial {
	c.fare = reserved
	c.effect = func(s *State, _ []objects.ID) *Denial {
		_, denial := s.present(b.Target)
		if denial == nil {
			m := s.members.edit(b.Target)
			m.Postage = m.Postage.at(s.circle.Clock)
			m.Postage.Granted = min(m.Postage.Granted+b.Bytes, objects.MaxPostage)
		}
		return denial
	}
	_, denial := c.target(b.Target)
	return firstOf(c.may(Oversee), denial)
}

func describePostage(s *State, b *objects.Postage) string {
	return fmt.Sprintf("grant %s %s of postage", s.Name(b.Target), size(b.Bytes))
}

func size(n int64) string {
	unit := 0
	for ; unit < 4 && n > 0 && n%1024 == 0; unit++ {
		n /= 1024
	}
	return fmt.Sprint(n, [...]string{"B", "KiB", "MiB", "GiB", "TiB"}[unit])
}
