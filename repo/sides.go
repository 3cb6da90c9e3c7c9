package repo

import (
	"errors"
	"fmt"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// Rivalry is the error for a bundle whose checkpoints and ours follow one
// predecessor. It is the one conflict that is not merged.
type Rivalry struct {
	Ours, Theirs objects.ID
	// Number is their place in the chain.
	Number uint32
	detail string
	// stale says that the bundle's last is signed with a key that is halted or recovered here.
	stale bool
}

func (r *Rivalry) Error() string {
	return fmt.Sprintf("rival checkpoints: this repository follows %s, and the bundle %s%s", r.Ours.Short(), r.Theirs.Short(), r.detail)
}

// Class returns objects.ClassRefused.
func (*Rivalry) Class() objects.Class { return objects.ClassRefused }

// Hint names the way out.
func (r *Rivalry) Hint() string {
	if r.stale {
		return "nothing was changed; the keys behind the bundle's have been halted or recovered, so it may be a thief's\n" +
			"if its sender has followed them, the sender should import a bundle of yours with --adopt"
	}
	return "nothing was changed; ask the keeper which is right, and if it is the bundle's, import it with --adopt"
}

// placeBase decides what to do with the start of the sender's history. If it is
// a checkpoint that is new here, it is replayed when all that it covers is at
// hand, and otherwise taken on its keeper's word, as far as that can be checked.
func (im *importer) placeBase(arriving map[objects.ID]bool) error {
	base, store := im.in.Base, im.session.store
	if base == nil || base.Object.Body.Kind() != objects.KindCheckpoint || im.chain()[base.Object.ID] {
		return nil
	}
	if !im.adopt && im.left(base.Object.ID) {
		return nil
	}
	if base.Object.Time > im.Now+policy.Leeway {
		return objects.ClassRefused.Errorf("the bundle starts from a checkpoint dated %s, ahead of this computer's clock", base.Object.Time).
			WithHint("nothing was changed; put the clock right, or have the keeper do so and send a new bundle")
	}
	waiting, complete := im.cache.waiting(), true
	applied := func(id objects.ID) bool { return waiting[id] == "" && store.has(id) }
	for id := range base.Snapshot.Covered.All() {
		if complete = arriving[id] || applied(id); !complete {
			break
		}
	}
	theirs, err := policy.Attest(*base, im.find())
	if err != nil {
		return err
	}
	for n := range min(theirs.Circle().Checkpoints, im.State.Circle().Checkpoints) {
		if ours, other := im.State.Checkpoint(n+1), theirs.Checkpoint(n+1); ours != other {
			rivalry := im.rivalry(ours, other, n+1, theirs, base.Object)
			if !im.adopt {
				return rivalry
			}
			im.abandon(rivalry)
			im.install(theirs)
			return nil
		}
	}
	if complete {
		if !store.has(base.Object.ID) && !arriving[base.Object.ID] {
			arriving[base.Object.ID], im.arriving = true, append(im.arriving, base.Object)
		}
		return nil
	}
	err = im.State.Precedes(policy.Succession{Base: *base, State: theirs, Evidence: im.find(), Erased: store.erased, Applied: applied, Shared: im.sharedPast})
	if errors.Is(err, policy.ErrUnproven) && !im.adopt {
		return objects.ClassRefused.Errorf("the bundle skips history that is erased, and %w", err).
			WithHint("nothing was changed; this can happen when you have missed a change of owners or keeper\n" +
				"ask somebody you trust, and if the bundle is genuine, import it with --adopt")
	} else if err != nil && !errors.Is(err, policy.ErrUnproven) {
		return err
	}
	im.install(theirs)
	return nil
}

// left reports whether a checkpoint is on a side that this replica has left, or has seen lose.
func (im *importer) left(id objects.ID) bool {
	return slices.Contains(im.meta.Abandoned, id) || im.session.store.covered().Has(id)
}

// rivalry describes two sides. last is the other side's last checkpoint, whose author s can name.
func (im *importer) rivalry(ours, theirs objects.ID, number uint32, s *policy.State, last *objects.Object) *Rivalry {
	r := &Rivalry{Ours: ours, Theirs: theirs, Number: number, detail: fmt.Sprintf(", whose last is by %s, dated %s", s.Name(last.Author), last.Time)}
	if m := im.before.Member(last.Author); m != nil && m.Holds(last.Key) {
		later := m.Keys[slices.IndexFunc(m.Keys, signs(last.Key))+1:]
		r.stale = m.Halted || slices.ContainsFunc(later, func(k policy.Key) bool { return k.Recovered })
	}
	return r
}

// install arranges for the bundle's base, whose state is s, to replace ours.
func (im *importer) install(s *policy.State) {
	im.installing, im.attested = &rebase{base: *im.in.Base}, s
	im.Attested = !policy.SnapshotHash(im.in.Base.Object).IsZero()
	for id := range s.Retained() {
		if o := im.object(id); o != nil {
			im.installing.retained = append(im.installing.retained, objectRow(retainedPrefix, o))
		}
	}
}

// uncovered returns the objects, ours and the bundle's, that come after the base that is being installed.
func (im *importer) uncovered() []*objects.Object {
	base, store := im.installing.base, im.session.store
	all := append(store.objects(historyPrefix), im.arriving...)
	if im.Adopted {
		// What is erased here may be history on the other side.
		all = slices.Concat(all, store.objects(retainedPrefix), im.in.Valid)
		if root := store.root(); root.Body.Kind() == objects.KindCheckpoint {
			all = append(all, root)
		}
	}
	seen := map[objects.ID]bool{base.Object.ID: true}
	all = slices.DeleteFunc(all, func(o *objects.Object) bool {
		skip := seen[o.ID] || im.shed[o.ID] || base.Snapshot.Covered.Has(o.ID)
		seen[o.ID] = true
		return skip
	})
	if !im.Adopted {
		return all
	}
	// Ours that follow what only we had, and have erased, would wait for ever.
	_, orphans := sift(base, all, objects.MaxTime)
	return slices.DeleteFunc(all, func(o *objects.Object) bool { return orphans[o.ID] != "" })
}

// rival returns where the sender's checkpoints part from those that s follows, or nil.
func (im *importer) rival(s *policy.State) *Rivalry {
	number := map[objects.ID]uint32{{}: 0}
	tip := im.in.Checkpoint
	for n := s.Circle().Checkpoints; n > 0; n-- {
		if number[s.Checkpoint(n)] = n; s.Checkpoint(n) == tip {
			return nil
		}
	}
	if tip.IsZero() || im.left(tip) && !im.adopt {
		return nil
	}
	for id := tip; ; {
		o := im.object(id)
		if o == nil || o.Body.Kind() != objects.KindCheckpoint || o.Time > im.Now+policy.Leeway {
			return nil
		}
		previous := o.Body.(*objects.Checkpoint).Previous
		n, shared := number[previous]
		if shared && n == s.Circle().Checkpoints {
			return nil // it would have followed ours, had it been valid
		} else if shared {
			return im.rivalry(s.Checkpoint(n+1), id, n+1, s, im.object(tip))
		}
		id = previous
	}
}

func (im *importer) abandon(r *Rivalry) {
	im.Adopted = true
	im.meta.Abandoned = slices.DeleteFunc(slices.Clone(im.meta.Abandoned), func(id objects.ID) bool { return id == r.Theirs || id == im.in.Checkpoint })
	for n := r.Number; n <= im.before.Circle().Checkpoints; n++ {
		im.meta.Abandoned = append(im.meta.Abandoned, im.before.Checkpoint(n))
	}
}

// changeSides arranges for the next merge to follow the sender's checkpoints.
func (im *importer) changeSides(r *Rivalry) error {
	im.abandon(r)
	if root := im.session.store.root(); !slices.Contains(im.meta.Abandoned, root.ID) {
		return nil
	}
	if im.in.Base == nil {
		return objects.ClassRefused.Errorf("history here is erased past the point where the two sides part").WithHint("adopt from a full bundle, made without --for")
	}
	theirs, err := policy.Attest(*im.in.Base, im.find())
	if err == nil {
		im.install(theirs)
	}
	return err
}

// reapply signs again, after a change of sides, the votes and revocations of the
// members here that were lost with erased history. The report lists the rest.
func (im *importer) reapply() error {
	store := im.session.store
	for was := range im.before.Members() {
		m := im.State.Member(was.ID)
		if m == nil || im.installing == nil || !im.Holds(m) {
			continue
		}
		var again []objects.Body
		for _, v := range m.Votes {
			if store.erased(v.Object) {
				again = append(again, &objects.Revoke{Target: v.Target})
			}
		}
		for _, v := range was.Votes {
			if !im.installing.base.Snapshot.Covered.Has(v.Object) && !slices.ContainsFunc(im.fresh, func(o *objects.Object) bool { return o.ID == v.Object }) {
				again = append(again, &objects.Vote{Target: v.Target})
			}
		}
		for _, body := range again {
			// Neither kind changes the state when it is refused.
			_, err := im.DoAs(m, body)
			if denial := (*policy.Denial)(nil); errors.As(err, &denial) {
				im.report.Lost = append(im.report.Lost, Loss{
					Author: m.Name, Own: m.ID == im.meta.Self, Action: im.before.Describe(body), Status: policy.Rejected, Reason: err.Error(),
				})
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}
