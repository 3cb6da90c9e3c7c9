package repo

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

func nameKeeper(name string) func(*Tx) error {
	return about(name, func(id objects.MemberID) objects.Body { return &objects.SetPolicy{Keeper: &id} })
}

// usurp returns a bundle that starts from a snapshot in which p is the keeper by
// that appointment. It covers an object that nobody has, so nobody can replay it.
func (p *person) usurp(appointment []objects.ID) []byte {
	var b *Bundle
	p.must(func(t *Tx) (err error) {
		b, err = t.Bundle(nil)
		t.Then(func(*View) error {
			base, history, _ := t.history()
			ids := []objects.ID{{1}, base.Object.ID}
			for _, o := range history {
				ids = append(ids, o.ID)
			}
			snapshot := t.State.Snapshot(t.Now, policy.Cover(base.Snapshot.Covered, ids))
			var body struct {
				_       struct{} `cbor:",toarray"`
				Version int
				Circle  policy.Circle
				Rows    [][2][]byte
			}
			p.w.check(objects.Decode(snapshot.State, &body))
			body.Circle.Keeper, body.Circle.Appointment = t.meta.Self, appointment
			snapshot.State = objects.Encode(&body)
			o, err := t.signCheckpoint(t.State.Member(t.meta.Self), snapshot.Hash())
			b.pack.Base, b.pack.Checkpoint = &policy.Base{Object: o, Snapshot: snapshot}, o.ID
			return err
		})
		return err
	})
	var file bytes.Buffer
	p.w.check(b.Write(&file, false))
	return file.Bytes()
}

func TestAFormerKeeperCannotUseTheirAppointmentAgain(t *testing.T) {
	for _, tier := range []objects.Tier{objects.Private, objects.Full} {
		ana := newWorld(t).found("ana", tier)
		ben := ana.invite("ben")
		ana.opts.KeepHistory, ben.opts.KeepHistory = true, true
		appointment := slices.Clone(ana.must(nameKeeper("ben")).Objects)
		exchange(ben, ana)
		exchange(ana, ben)
		ana.must(nameKeeper("ana"))
		ben.take(ana.bundle(""))
		before := ana.digest()
		if _, _, err := ana.tryImport(ben.usurp(appointment), false); !errors.Is(err, policy.ErrUnproven) || ana.digest() != before {
			t.Errorf("%s: ben's snapshot was taken, with the error %v", policy.DescribeTier(tier), err)
		}
	}
}
