package objects

import "errors"

// Prune removes a member.
type Prune struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
}

// Kind implements Body.
func (*Prune) Kind() Kind   { return KindPrune }
func (*Prune) check() error { return nil }

// SetRole changes a member's role.
type SetRole struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
	Role   Role
}

// Kind implements Body.
func (*SetRole) Kind() Kind     { return KindSetRole }
func (b *SetRole) check() error { return roles.check(b.Role) }

// SetSeeds makes members seeds, or ends that.
type SetSeeds struct {
	_       struct{} `cbor:",toarray"`
	Members []MemberID
	Remove  bool
	Region  string // optional
}

// Kind implements Body.
func (*SetSeeds) Kind() Kind { return KindSetSeeds }

func (b *SetSeeds) check() error {
	if len(b.Members) == 0 {
		return errors.New("no member is named")
	}
	if b.Region != "" {
		return CheckName(b.Region)
	}
	return nil
}

// Approve countersigns an act that needs more than one signer.
type Approve struct {
	_        struct{} `cbor:",toarray"`
	Proposal ID
}

// Kind implements Body.
func (*Approve) Kind() Kind   { return KindApprove }
func (*Approve) check() error { return nil }

// Suspend puts a member in S3.
type Suspend struct {
	_           struct{} `cbor:",toarray"`
	Target      MemberID
	RetireVotes bool
}

// Kind implements Body.
func (*Suspend) Kind() Kind   { return KindSuspend }
func (*Suspend) check() error { return nil }

// Reinstate ends a suspension.
type Reinstate struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
}

// Kind implements Body.
func (*Reinstate) Kind() Kind   { return KindReinstate }
func (*Reinstate) check() error { return nil }

// Halt stops a member's keys, which may be stolen.
type Halt struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
}

// Kind implements Body.
func (*Halt) Kind() Kind   { return KindHalt }
func (*Halt) check() error { return nil }

// Recover gives a member new keys, in an invitation.
type Recover struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
	Keys   NewKeys
	// Since, unless 0, rescinds what the old keys did from that time on.
	Since Time
}

// Kind implements Body.
func (*Recover) Kind() Kind { return KindRecover }

func (b *Recover) check() error {
	if b.Keys.Origin != Invited || b.Since < 0 || b.Since > MaxTime {
		return errors.New("a recovery carries an invitation's keys, and a valid time")
	}
	return b.Keys.check()
}

// Postage tops up a member's allowance.
type Postage struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
	Bytes  int64
}

// Kind implements Body.
func (*Postage) Kind() Kind { return KindPostage }

func (b *Postage) check() error {
	if b.Bytes <= 0 || b.Bytes > MaxPostage {
		return errors.New("a grant of postage must be from 1 byte to 1 TiB")
	}
	return nil
}
