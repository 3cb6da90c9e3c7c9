package repo

import (
	"errors"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/kv"
	"trustctl/repo/internal/pack"
)

// Verified says what Verify has checked.
type Verified struct {
	Objects  int // every hash and signature
	Deferred int
	Rejected int
	Void     int
	Digest   objects.ID
	// Attested says that the state up to Since is a snapshot on its signer's word,
	// checked against the signed objects that it keeps, and not replayed.
	Attested bool
	Since    objects.Time
	// Healed says that the cache disagreed with the objects, and has been rebuilt.
	Healed bool
}

// Verify reads every byte of the store, checks every hash and signature, and the
// key file's checksum, and recomputes the state. An error that it finds has the class objects.ClassFailedCheck.
func (r *Repo) Verify() (result Verified, err error) {
	var cached objects.ID
	err = r.View(func(v *View) (err error) {
		cached = v.State.Digest(v.Now)
		result, err = v.verify()
		return err
	})
	if err == nil && cached != result.Digest {
		result.Healed = true
		err = explain(r.session(access{exclusive: true, distrust: true}, func(*session) error { return nil }))
	}
	if err == nil {
		err = r.checkKeyFile()
	}
	if err == nil {
		err = r.verifyContent()
	}
	var (
		damage *kv.Damage
		lie    *policy.FalseSnapshot
	)
	if errors.As(err, &damage) || errors.As(err, &lie) || errors.Is(err, keyring.ErrDamaged) {
		err = objects.ClassFailedCheck.Errorf("%w", err)
	}
	return result, err
}

func (v *View) verify() (Verified, error) {
	store := v.session.store
	base, retained := store.base(), store.rows(retainedPrefix)
	var raws [][]byte
	for _, row := range append(retained, store.rows(historyPrefix)...) {
		if objects.IDOf(row.Value) != objects.ID(row.Key[1:]) {
			store.damaged("an object does not match its id")
		}
		raws = append(raws, row.Value)
	}
	store.db.Check()
	valid, invalid := pack.Check(store.meta.Circle, raws, v.session.opts.Progress)
	if _, err := objects.Open(base.Object.Bytes()); err != nil || invalid > 0 || base.Object.CircleID() != store.meta.Circle {
		store.damaged("it holds an object that is badly signed, or another circle's")
	}
	if _, err := policy.Attest(base, indexed(valid[:len(retained)])); err != nil {
		return Verified{}, err
	}
	result := Verified{Objects: len(raws) + 1, Attested: !policy.SnapshotHash(base.Object).IsZero(), Since: base.Object.Time}
	state, deferred, err := v.replay(policy.Options{Observe: func(_ *objects.Object, _ objects.Time, verdict policy.Verdict) {
		switch verdict.Status { //nolint:exhaustive // the others are not counted here
		case policy.Rejected:
			result.Rejected++
		case policy.Void:
			result.Void++
		}
	}})
	if err == nil {
		result.Deferred, result.Digest = len(deferred), state.Digest(v.Now)
	}
	return result, err
}

// indexed returns a way to find the objects by id.
func indexed(list []*objects.Object) func(objects.ID) *objects.Object {
	byID := make(map[objects.ID]*objects.Object, len(list))
	for _, o := range list {
		byID[o.ID] = o
	}
	return func(id objects.ID) *objects.Object { return byID[id] }
}
