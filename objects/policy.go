package objects

import "errors"

// Policy is a circle's shared rules. The first six are the parameters of standing.
type Policy struct {
	_             struct{} `cbor:",toarray"`
	Required      int
	Cap           int
	Quota         int
	Threshold     int // in ten-thousandths
	Grace         Time
	BootstrapHops int
	Tier          Tier
	Prune         PruneMode
	Participation Participation
	InviteBy      InviteBy
	Invites       int   // invitees that a plain member has room for
	Postage       int64 // bytes that a member may add in 30 days
}

// Check refuses values that mean nothing. The ranges of the parameters of
// standing belong to the rules that use them.
func (p Policy) Check() error {
	switch {
	case p.Invites < 0 || p.Invites > 1_000_000:
		return errors.New("invites must be from 0 to 1000000")
	case p.Postage < 0 || p.Postage > MaxPostage:
		return errors.New("postage must be from 0 to 1 TiB")
	}
	return errors.Join(ledgers.check(p.Tier), pruneModes.check(p.Prune),
		participations.check(p.Participation), inviters.check(p.InviteBy))
}

// SetPolicy changes the parameters that are not nil, so that two changes made
// apart do not undo each other.
type SetPolicy struct {
	_             struct{} `cbor:",toarray"`
	Required      *int
	Cap           *int
	Quota         *int
	Threshold     *int
	Grace         *Time
	BootstrapHops *int
	Tier          *Tier
	Prune         *PruneMode
	Participation *Participation
	InviteBy      *InviteBy
	Invites       *int
	Postage       *int64
	Keeper        *MemberID
}

// Kind implements Body.
func (*SetPolicy) Kind() Kind     { return KindSetPolicy }
func (b *SetPolicy) check() error { return b.Over(Policy{}).Check() }

// Over returns p with the changes made.
func (b *SetPolicy) Over(p Policy) Policy {
	assign(&p.Required, b.Required)
	assign(&p.Cap, b.Cap)
	assign(&p.Quota, b.Quota)
	assign(&p.Threshold, b.Threshold)
	assign(&p.Grace, b.Grace)
	assign(&p.BootstrapHops, b.BootstrapHops)
	assign(&p.Tier, b.Tier)
	assign(&p.Prune, b.Prune)
	assign(&p.Participation, b.Participation)
	assign(&p.InviteBy, b.InviteBy)
	assign(&p.Invites, b.Invites)
	assign(&p.Postage, b.Postage)
	return p
}

func assign[T any](to, from *T) {
	if from != nil {
		*to = *from
	}
}
