package objects

import "errors"

// NewKeys are keys as they are given to a member.
type NewKeys struct {
	_       struct{} `cbor:",toarray"`
	Keys    Keys
	Origin  Origin
	Expires Time // the last moment to claim an invitation; 0 for other keys
}

func (k NewKeys) check() error {
	if (k.Origin == Invited) != (k.Expires > 0) || k.Expires < 0 || k.Expires > MaxTime {
		return errors.New("an invitation's keys, and no others, expire")
	}
	return origins.check(k.Origin)
}

// Admit brings in a new member or viewer.
type Admit struct {
	_    struct{} `cbor:",toarray"`
	Name string
	Role Role
	Keys NewKeys
}

// Kind implements Body.
func (*Admit) Kind() Kind { return KindAdmit }

func (b *Admit) check() error {
	if b.Role > Member || b.Keys.Origin == Own {
		return errors.New("an admission makes a member or a viewer, with keys that are not yet their own")
	}
	return errors.Join(CheckName(b.Name), b.Keys.check())
}

// Confirm lets in a member whose admission waits.
type Confirm struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
}

// Kind implements Body.
func (*Confirm) Kind() Kind   { return KindConfirm }
func (*Confirm) check() error { return nil }

// Vote casts the author's vote.
type Vote struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
}

// Kind implements Body.
func (*Vote) Kind() Kind   { return KindVote }
func (*Vote) check() error { return nil }

// Revoke takes the author's vote back.
type Revoke struct {
	_      struct{} `cbor:",toarray"`
	Target MemberID
}

// Kind implements Body.
func (*Revoke) Kind() Kind   { return KindRevoke }
func (*Revoke) check() error { return nil }

// Rotate replaces the author's keys.
type Rotate struct {
	_    struct{} `cbor:",toarray"`
	Keys NewKeys
}

// Kind implements Body.
func (*Rotate) Kind() Kind     { return KindRotate }
func (b *Rotate) check() error { return b.Keys.check() }

// Leave removes its author.
type Leave struct {
	_ struct{} `cbor:",toarray"`
}

// Kind implements Body.
func (*Leave) Kind() Kind   { return KindLeave }
func (*Leave) check() error { return nil }

// Guardian names or dismisses a member who may halt the author.
type Guardian struct {
	_       struct{} `cbor:",toarray"`
	Target  MemberID
	Dismiss bool
}

// Kind implements Body.
func (*Guardian) Kind() Kind   { return KindGuardian }
func (*Guardian) check() error { return nil }
