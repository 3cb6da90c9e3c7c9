package repo

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// own is what is this replica's own business. It is in no bundle.
type own struct {
	Stances     []Stance       `cbor:"1,keyasint,omitempty"`
	Opinions    []heldOpinion  `cbor:"2,keyasint,omitempty"`
	Inbox       []objects.ID   `cbor:"3,keyasint,omitempty"` // versions, and deleted memories
	Requests    []peerRequest  `cbor:"4,keyasint,omitempty"`
	Groups      []*joinedGroup `cbor:"5,keyasint,omitempty"`
	Undelivered []objects.ID   `cbor:"6,keyasint,omitempty"` // written here, and not known to have reached anybody
	read        []byte
}

// peerRequest is the content that a member asked for in their last bundle.
type peerRequest struct {
	_        struct{} `cbor:",toarray"`
	Member   objects.MemberID
	Versions []objects.ID
}

// joinedGroup is a group that somebody here is, or was, in.
type joinedGroup struct {
	_     struct{} `cbor:",toarray"`
	Group objects.ID
	// Keys is a blob of the group's keys, which outlive an object that brought them and turned out void.
	Keys []byte
	// Foreign names those of them that came from the circle of which this one is a fork.
	Foreign []objects.ID
}

const removeOwn = "it holds your postures, opinions and inbox; remove it, and set those again"

func readOwn(path string) (*own, error) {
	o := new(own)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		o.read = o.encode()
		return o, nil
	} else if err != nil {
		return nil, err
	}
	n := len(data) - len(objects.ID{})
	if n < 0 || objects.Hash("own", data[:n]) != objects.ID(data[n:]) || objects.DecodeChecked(data[:n], o) != nil {
		return nil, objects.ClassDamaged.Errorf("%s is damaged", path).WithHint(removeOwn)
	}
	o.read = data
	return o, nil
}

func (o *own) encode() []byte {
	data := objects.Encode(o)
	sum := objects.Hash("own", data)
	return append(data, sum[:]...)
}

func (o *own) joined(group objects.ID) *joinedGroup {
	if i := slices.IndexFunc(o.Groups, func(g *joinedGroup) bool { return g.Group == group }); i >= 0 {
		return o.Groups[i]
	}
	return nil
}

// tidyOwn forgets what refers to members, groups and versions that are gone. It
// returns the file to write, or nil if that is as it was.
func (d *Desk) tidyOwn() []byte {
	o, s := d.own, d.State
	// What is missing while history waits for the clock is not gone.
	if d.cache.index.Wake == 0 {
		gone := func(id objects.MemberID) bool { return s.Member(id) == nil }
		graves := s.Graves()
		o.Stances = slices.DeleteFunc(o.Stances, func(p Stance) bool { return !p.Group.IsZero() && s.Group(p.Group) == nil })
		o.Opinions = slices.DeleteFunc(o.Opinions, func(p heldOpinion) bool { return gone(p.Holder) })
		o.Requests = slices.DeleteFunc(o.Requests, func(r peerRequest) bool { return gone(r.Member) || r.Versions == nil })
		o.Groups = slices.DeleteFunc(o.Groups, func(g *joinedGroup) bool { return s.Group(g.Group) == nil })
		o.Undelivered = slices.DeleteFunc(o.Undelivered, func(id objects.ID) bool { return s.Version(id) == nil })
		o.Inbox = slices.DeleteFunc(o.Inbox, func(id objects.ID) bool {
			return s.Version(id) == nil && !slices.ContainsFunc(graves, func(g *policy.Grave) bool { return g.Object == id })
		})
		// A distrusted member's versions outlast them.
		authors := map[objects.MemberID]bool{}
		for _, v := range s.Versions() {
			authors[v.Author] = true
		}
		o.Opinions = slices.DeleteFunc(o.Opinions, func(p heldOpinion) bool { return gone(p.Subject) && !authors[p.Subject] })
	}
	if data := o.encode(); !bytes.Equal(data, o.read) {
		return data
	}
	return nil
}
