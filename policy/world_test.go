package policy_test

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/trust"
)

// dawn is when test circles are founded: the start of a period of postage.
const dawn = 680 * policy.PostagePeriod

// world makes real signed objects for one circle, and holds everybody's keys.
type world struct {
	t       testing.TB
	random  *rand.ChaCha8
	base    policy.Base
	signers map[objects.SigningKey]*objects.Signer
	all     []*objects.Object // parents first
	byID    map[objects.ID]*objects.Object
}

// newWorld founds a circle. Its founder is called O.
func newWorld(t testing.TB, seed uint64, p objects.Policy) *world {
	var key [32]byte
	binary.BigEndian.PutUint64(key[:], seed)
	w := &world{t: t, random: rand.NewChaCha8(key), signers: map[objects.SigningKey]*objects.Signer{}, byID: map[objects.ID]*objects.Object{}}
	keys := w.keys()
	h := objects.Header{Author: objects.MemberID(keys.Seal[:16]), Key: keys.Sign, Time: dawn}
	w.base.Object = w.sign(h, &objects.Found{Name: "club", Founder: "O", Keys: keys, Policy: p})
	return w
}

func policyOf(tier objects.Tier) objects.Policy {
	p := policy.Default(trust.DefaultRules())
	p.Tier = tier
	return p
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) hash() (id objects.ID) {
	_, _ = w.random.Read(id[:])
	return id
}

func (w *world) keys() objects.Keys {
	signer := objects.NewSigner(w.hash())
	w.signers[signer.Key()] = signer
	return objects.Keys{Sign: signer.Key(), Seal: objects.SealingKey(w.hash())}
}

func (w *world) invitation(now objects.Time) objects.NewKeys {
	return objects.NewKeys{Keys: w.keys(), Origin: objects.Invited, Expires: now.StartOfDay() + policy.InvitationLife}
}

func (w *world) sign(h objects.Header, body objects.Body) *objects.Object {
	_, _ = w.random.Read(h.Salt[:])
	o, err := objects.Sign(h, body, w.signers[h.Key])
	w.must(err)
	if w.base.Object != nil {
		w.all = append(w.all, o)
	}
	w.byID[o.ID] = o
	return o
}

func (w *world) evidence(id objects.ID) *objects.Object { return w.byID[id] }

// header returns the header of an act on top of s.
func header(s *policy.State, author objects.MemberID, key objects.SigningKey, now objects.Time) objects.Header {
	return objects.Header{Circle: s.Tally().ID, Author: author, Key: key, Time: policy.Stamp(s.Circle().Policy.Tier, now), Parents: s.Tally().Heads}
}

// past returns heads and their ancestors, parents first, without the founding object.
func (w *world) past(heads ...objects.ID) (history []*objects.Object) {
	wanted := map[objects.ID]bool{}
	for _, id := range heads {
		wanted[id] = true
	}
	for _, o := range slices.Backward(w.all) {
		if wanted[o.ID] {
			history = append(history, o)
			for _, id := range o.Parents {
				wanted[id] = true
			}
		}
	}
	slices.Reverse(history)
	return history
}

// rebuild replays history from the founding object.
func (w *world) rebuild(history []*objects.Object) *policy.State {
	w.t.Helper()
	s, err := policy.Replay(w.base, history, policy.Options{})
	w.must(err)
	return s
}

// snapshot returns what remains of s past a checkpoint with the header h.
func (w *world) snapshot(s *policy.State, h objects.Header) policy.Snapshot {
	ids := []objects.ID{w.base.Object.ID}
	for _, o := range w.past(h.Parents...) {
		ids = append(ids, o.ID)
	}
	return s.Snapshot(h.Time, policy.Cover(nil, ids))
}

// checkpoint returns the body of the next checkpoint, with a snapshot if asked and if the tier erases.
func (w *world) checkpoint(s *policy.State, h objects.Header, seal bool) *objects.Checkpoint {
	b := &objects.Checkpoint{Previous: s.Checkpoint(s.Circle().Checkpoints)}
	if seal && s.Circle().Policy.Tier != objects.Full {
		b.Snapshot = w.snapshot(s, h).Hash()
	}
	return b
}
