package policy_test

import (
	"errors"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// signs adds an act for which stories have no verb.
func (st *story) signs(who string, body objects.Body) *objects.Object {
	st.t.Helper()
	st.now += st.tick
	s := st.state()
	h := header(s, st.ids[who], st.key(s, who, -1), st.now)
	var err error
	h.Term, err = s.Term(h, body)
	st.must(err)
	o := st.sign(h, body)
	st.heads = []objects.ID{o.ID}
	return o
}

// den is a story in which A owns a private group, and K is the keeper.
type den struct {
	*story
	id objects.ID
}

func newDen(t *testing.T) den {
	st := newStory(t, policyOf(objects.Private), "K A M N")
	return den{st, st.signs("A", &objects.GroupCreate{Name: "den", Settings: objects.GroupSettings{Visibility: objects.VisibleGroup}}).Created()}
}

func (d den) grant(who, target string, role objects.GroupRole) objects.ID {
	d.t.Helper()
	return d.signs(who, &objects.GroupGrant{Group: d.id, Target: d.ids[target], Role: role, Keys: d.state().Member(d.ids[target]).Key().Keys}).ID
}

// doctored returns the keeper's snapshot of the story, after a change to its state that no object made.
func (d den) doctored(change func(*policy.State)) policy.Base {
	s := d.state()
	change(s)
	return d.seal("K", s)
}

func wantUnproven(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, policy.ErrUnproven) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want it unproven that %s", err, text)
	}
}

func TestASnapshotCannotForgeAVersion(t *testing.T) {
	d := newDen(t)
	v := d.signs("A", &objects.MemoryVersion{Group: d.id, Parents: []objects.ID{d.hash()}, Commitment: d.hash(), Size: 500})
	for _, change := range []func(*policy.Version){
		func(v *policy.Version) { v.Commitment = d.hash() },
		func(v *policy.Version) { v.Author = d.ids["M"] },
		func(v *policy.Version) { v.Inherited, v.Size = true, 600 },
	} {
		_, err := policy.Attest(d.doctored(func(s *policy.State) { change(s.Version(v.ID)) }), d.evidence)
		wantFalse(t, err, "adds a version to den")
	}
}

func TestASnapshotSeatsNobodyWithoutAnAdminsWord(t *testing.T) {
	d := newDen(t)
	d.grant("A", "K", objects.GroupViewer)
	seated := d.state().Group(d.id).Seats
	d.signs("A", &objects.GroupSet{Group: d.id, Default: new(objects.GroupViewer)})
	d.signs("A", &objects.GroupSet{Group: d.id, Default: new(objects.NoAccess)})
	d.grant("A", "K", objects.NoAccess)
	known := d.state()

	d.grant("A", "M", objects.GroupAdmin)
	d.tell("M rotate")
	d.grant("M", "N", objects.GroupMember)
	d.must(d.follow(known, d.seal("K", d.state())))

	for want, change := range map[string]func(*policy.Group){
		"K has been let into":  func(g *policy.Group) { g.Seats = seated }, // on a grant that has given way
		"default grant of den": func(g *policy.Group) { g.Settings.Default = objects.GroupViewer },
		"N has been let into": func(g *policy.Group) {
			for i := range g.Seats {
				if g.Seats[i].Member == d.ids["N"] {
					g.Seats[i].Proof = objects.ID{}
				}
			}
		},
	} {
		wantUnproven(t, d.follow(known, d.doctored(func(s *policy.State) { change(s.Group(d.id)) })), want)
	}
	wantFalse(t, d.follow(known, d.doctored(func(s *policy.State) { s.Group(d.id).Open = true })), "opens the private group")
}

// A keeper could otherwise seat themselves in two steps, each of which looks like news.
func TestASnapshotBringsNoPrivateGroupBack(t *testing.T) {
	d := newDen(t)
	before := d.seal("K", d.state())
	d.signs("A", &objects.GroupDelete{Group: d.id})
	wantUnproven(t, d.follow(d.state(), before), "den is new")

	d.id = d.signs("A", &objects.GroupCreate{Name: "hall", Open: true}).Created()
	wantFalse(t, d.follow(d.state(), d.doctored(func(s *policy.State) { s.Group(d.id).Open = false })), "closes the open group")
}
