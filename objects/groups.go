package objects

import (
	"errors"
	"fmt"
	"strings"
)

// Limits on an act about a group.
const (
	MaxArchive = 1000 // versions that it names as seen
	MaxKeys    = 1000 // keys that it hands out
)

// GroupSettings are a group's rules, other than its grants for named members.
type GroupSettings struct {
	_ struct{} `cbor:",toarray"`
	// Default is the role of members whom the group does not name. With
	// NoAccess the grants of Parent, if there is one, apply to them.
	Default GroupRole
	Parent  ID
	// MediaType is what the group holds, such as "text/*". Empty means anything.
	MediaType string
	Forks     Forks

	// The culture.
	Eagerness Eagerness
	Notify    Notify
	TTL       Time // 0 for none

	// The security policy.
	Visibility Visibility // the widest allowed
	Departure  Departure
}

// Check refuses values that mean nothing.
func (g GroupSettings) Check() error {
	switch {
	case g.Default > GroupMember:
		return errors.New("a default grant is none, viewer or member")
	case g.TTL < 0 || g.TTL > MaxTime:
		return errors.New("a ttl cannot be negative, or last past the year 9999")
	case g.MediaType != "" && (CheckName(g.MediaType) != nil || strings.Count(g.MediaType, "/") != 1):
		return fmt.Errorf("%.80q is no media type, such as text/plain or image/*", g.MediaType)
	}
	return errors.Join(forkSides.check(g.Forks), eagernesses.check(g.Eagerness), notices.check(g.Notify),
		visibilities.check(g.Visibility), departures.check(g.Departure))
}

// GroupCreate starts a group, with its author as owner.
type GroupCreate struct {
	_        struct{} `cbor:",toarray"`
	Name     string
	Open     bool
	Settings GroupSettings
}

// Kind implements Body.
func (*GroupCreate) Kind() Kind     { return KindGroupCreate }
func (b *GroupCreate) check() error { return errors.Join(CheckName(b.Name), b.Settings.Check()) }

// Created returns the id of the group that this object starts.
func (o *Object) Created() ID { return Hash("group", o.ID[:], o.Salt[:]) }

// GroupGrant gives a named member a role in a group, or with NoAccess removes them.
type GroupGrant struct {
	_      struct{} `cbor:",toarray"`
	Group  ID
	Target MemberID
	Role   GroupRole
	// Keys are the target's, as the author saw them. In a private group the
	// grant does not reach past a later recovery.
	Keys Keys
	// Archive names void versions that count only while their author may
	// write, and that this act has seen. They stay.
	Archive []ID
}

// Kind implements Body.
func (*GroupGrant) Kind() Kind { return KindGroupGrant }

func (b *GroupGrant) check() error {
	return errors.Join(groupRoles.check(b.Role), checkArchive(b.Archive))
}

func checkArchive(ids []ID) error {
	if len(ids) > MaxArchive {
		return fmt.Errorf("one act cannot archive more than %d versions", MaxArchive)
	}
	return nil
}

// GroupVouch is a reader's word that a recovered member's new keys are theirs.
type GroupVouch struct {
	_      struct{} `cbor:",toarray"`
	Group  ID
	Target MemberID
	Keys   Keys
}

// Kind implements Body.
func (*GroupVouch) Kind() Kind   { return KindGroupVouch }
func (*GroupVouch) check() error { return nil }

// GroupSet changes the settings that are not nil.
type GroupSet struct {
	_          struct{} `cbor:",toarray"`
	Group      ID
	Default    *GroupRole
	Parent     *ID // zero for none
	MediaType  *string
	Forks      *Forks
	Eagerness  *Eagerness
	Notify     *Notify
	TTL        *Time
	Visibility *Visibility
	Departure  *Departure
	Archive    []ID // as in GroupGrant
}

// Kind implements Body.
func (*GroupSet) Kind() Kind { return KindGroupSet }

func (b *GroupSet) check() error {
	return errors.Join(b.Over(GroupSettings{}).Check(), checkArchive(b.Archive))
}

// Over returns g with the changes made.
func (b *GroupSet) Over(g GroupSettings) GroupSettings {
	assign(&g.Default, b.Default)
	assign(&g.Parent, b.Parent)
	assign(&g.MediaType, b.MediaType)
	assign(&g.Forks, b.Forks)
	assign(&g.Eagerness, b.Eagerness)
	assign(&g.Notify, b.Notify)
	assign(&g.TTL, b.TTL)
	assign(&g.Visibility, b.Visibility)
	assign(&g.Departure, b.Departure)
	return g
}

// GroupDelete ends a group, with all its memories.
type GroupDelete struct {
	_     struct{} `cbor:",toarray"`
	Group ID
}

// Kind implements Body.
func (*GroupDelete) Kind() Kind   { return KindGroupDelete }
func (*GroupDelete) check() error { return nil }

// GroupKeys hands keys of a private group to some of its readers. A key that no
// earlier object names becomes the group's next version.
type GroupKeys struct {
	_       struct{} `cbor:",toarray"`
	Group   ID
	Names   []ID // a hash of each key
	Readers []SealingKey
	// Wrapped is a one-time secret for each reader, and Sealed the keys under it.
	Wrapped, Sealed []byte
}

// Kind implements Body.
func (*GroupKeys) Kind() Kind { return KindGroupKeys }

func (b *GroupKeys) check() error {
	if len(b.Names) == 0 || len(b.Readers) == 0 || len(b.Sealed) < 32*len(b.Names) {
		return errors.New("it must hand at least one key to at least one reader")
	}
	if len(b.Names) > MaxKeys {
		return fmt.Errorf("one act cannot hand out more than %d keys", MaxKeys)
	}
	return nil
}

// GroupOf returns the group that an act governs, or zero.
func GroupOf(b Body) ID {
	if about, ok := b.(interface{ group() ID }); ok {
		return about.group()
	}
	return ID{}
}

func (b *GroupGrant) group() ID  { return b.Group }
func (b *GroupVouch) group() ID  { return b.Group }
func (b *GroupSet) group() ID    { return b.Group }
func (b *GroupDelete) group() ID { return b.Group }
