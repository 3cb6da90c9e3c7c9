package repo

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
	"trustctl/repo/internal/keyring"
)

// These tests try ways round the rules of groups, many with objects that no command would sign.

func TestKeysCopiedIntoAnotherGroupAreNotPassedOn(t *testing.T) {
	owner, ben, cy := secretClub(t, objects.Full)
	owner.must(createGroup("trap", false, objects.GroupSettings{}))
	owner.must(grant("trap", objects.GroupViewer, "cy"))
	den := owner.group("den")
	owner.must(inGroup("trap", func(d *Desk, g *policy.Group) error {
		key := d.State.Member(d.State.Named("cy")[0]).Key().Keys.Seal
		p := d.State.Custody(den).For(key)[0]
		return act(&objects.GroupKeys{Group: g.ID, Names: p.Names, Readers: []objects.SealingKey{key}, Wrapped: p.Wrapped, Sealed: p.Sealed})(d.tx)
	}))
	exchange(owner, ben, cy)
	exchange(owner, ben, cy)
	owner.opens("", owner, ben, cy)
}

func TestAVersionCopiedIntoAnotherGroupOpensNothing(t *testing.T) {
	ana, ben := denOfTwo(t, objects.Full, true, objects.GroupSettings{})
	original := ana.post("den", "hers")
	ben.take(ana.bundle(""))
	ben.must(createGroup("trap", true, objects.GroupSettings{}))
	copied := ben.must(inGroup("trap", func(d *Desk, g *policy.Group) error {
		v := d.State.Version(original)
		return act(&objects.MemoryVersion{Group: g.ID, Parents: v.Parents, Commitment: v.Commitment, Size: v.Size})(d.tx)
	})).Objects[0]
	ben.w.check(os.Link(ben.path(contentName(original)), ben.path(contentName(copied))))
	ana.take(ben.bundle(""))
	ana.sees("trap", "?")
}

func TestKeysFromBeforeAForkAreNotPassedOnUnasked(t *testing.T) {
	owner, _, cy := secretClub(t, objects.Full)
	newCy, _ := cy.moveOver("cy2", owner.fork("owner2", Forking{}).bundle(""))
	newCy.must(inGroup("den", func(d *Desk, g *policy.Group) error {
		// The founder's word is all that marks a key as inherited, or seats a reader.
		doctored := *g
		doctored.Keys = []policy.GroupKey{{Name: g.Keys[0].Name}}
		c := d.State.Custody(&doctored)
		c.Readers = append(c.Readers, d.State.Member(d.State.Named("owner")[0]))
		return d.supply(&doctored, d.State.Member(d.Self()), c)
	}))
	owner.opens("", newCy)
}

func TestAViewerCannotShutTheOwnerOut(t *testing.T) {
	_, ben, cy := secretClub(t, objects.Full)
	cy.isDenied(policy.Unfit, act(&objects.GroupVouch{Group: cy.group("den").ID, Target: cy.member("ben").ID, Keys: keyring.NewSecret().Public()}))
	ben.take(cy.bundle(""))
	ben.sees("den", "first")
}

func TestParentsGoOnlySoDeep(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Full)
	var parent objects.ID
	for i := range policy.MaxGroupDepth {
		ana.must(createGroup(fmt.Sprint("g", i), true, objects.GroupSettings{Parent: parent}))
		parent = ana.group(fmt.Sprint("g", i)).ID
	}
	ana.isDenied(policy.GroupPolicy, createGroup("below", true, objects.GroupSettings{Parent: parent}))
	ana.must(createGroup("above", true, objects.GroupSettings{}))
	above := objects.GroupSet{Parent: &ana.group("above").ID}
	ana.isDenied(policy.GroupPolicy, setGroup("g0", above))
	ana.must(setGroup("g1", above))
}

func TestMoreKeysThanOneObjectHoldsArePassedOn(t *testing.T) {
	owner, ben, cy := secretClub(t, objects.Full)
	keys := make([]keyring.Secret, objects.MaxKeys+1)
	for i := range keys {
		keys[i] = keyring.NewSecret()
	}
	cy.must(inGroup("den", func(d *Desk, g *policy.Group) error {
		return d.hand(g, d.State.Member(d.Self()), keys, d.State.Custody(g).Readers)
	}))
	ben.take(cy.bundle(""))
	ben.must(grant("den", objects.GroupViewer, "owner"))
	owner.take(ben.bundle(""))
	if held := owner.everyKey(); !holdsKey(held, blob.Name(keys[0])) || !holdsKey(held, blob.Name(keys[objects.MaxKeys])) {
		t.Error("the new reader lacks keys")
	}
	_, err := cy.try(act(&objects.GroupKeys{
		Group: cy.group("den").ID, Names: make([]objects.ID, len(keys)), Readers: make([]objects.SealingKey, 1), Sealed: make([]byte, 32*len(keys)),
	}))
	wantClass(t, "one key too many in an object", err, objects.ClassUsage)
}

func TestAGroupsNameCannotStandInForAnothersID(t *testing.T) {
	owner, ben, _ := secretClub(t, objects.Full)
	den := ben.group("den").ID
	owner.must(createGroup(den.Short(), true, objects.GroupSettings{}))
	owner.must(createGroup(den.String(), true, objects.GroupSettings{}))
	ben.take(owner.bundle(""))
	_, err := ben.try(sharing(ben.jot("plan"), den.Short()))
	wantClass(t, "sharing", err, objects.ClassUsage)
	if g := ben.group(den.String()); g.ID != den {
		t.Errorf("the whole id of den finds %s", g.Name)
	}
}

func TestAnAgentCannotFetchTheOriginalOfACopy(t *testing.T) {
	ana, _ := denOfTwo(t, objects.Full, false, objects.GroupSettings{})
	original, told := ana.jot("plan"), ana.jot("told")
	copied := ana.share(original, "den")
	ana.revise(original, "afterthought")
	ana.opts.Agent = &Agent{Groups: []objects.ID{ana.group("den").ID}, Made: map[objects.ID]bool{}}
	ana.isDenied(policy.NotOwner, sharing(original, "den")) // the copy names it as its parent
	ana.must(deleting(copied))
	ana.isDenied(policy.NotOwner, sharing(original, "den"))
	ana.must(sharing(told, "den"))
	ana.sees("den", "told")
}

func TestOnlyAReadersCopyReplacesARelays(t *testing.T) {
	owner, ben, cy := secretClub(t, objects.Full)
	stranger := owner.invite("stranger")
	ben.must(inGroup("den", (*Desk).RotateGroup))
	exchange(owner, ben, stranger)
	// The stranger's copy is sound, has the right length, and claims the latest key.
	spoil := func(p *person) {
		for id, data := range p.storedBlobs {
			name := p.group("den").Keys[1].Name
			copy(data[bytes.IndexByte(data, '\n')+1:], name[:])
			sum := sha256.Sum256(data[:len(data)-sha256.Size])
			copy(data[len(data)-sha256.Size:], sum[:])
			p.w.check(os.WriteFile(p.path(contentName(id)), data, 0o600))
		}
	}
	spoil(stranger)
	owner.take(stranger.bundle(""))
	cy.opens("first", owner)
	spoil(owner)
	owner.take(ben.bundle(""))
	cy.opens("first", owner)
}

func TestADraftIsNoWayOutOfAGroup(t *testing.T) {
	ana, ben := denOfTwo(t, objects.Full, false, objects.GroupSettings{})
	id := ana.post("den", "hers")
	ben.take(ana.bundle(""))
	ben.must(takePosture("den", Silent))
	draft := ben.revise(id, "hers")
	wantClass(t, "publishing", ben.Browse(func(s *Shelf) error { _, _, err := s.Publish(draft.String()); return err }), objects.ClassUsage)
}
