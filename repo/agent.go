package repo

import (
	"cmp"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// Agent narrows what a Shelf or Desk allows, below what the member may do.
type Agent struct {
	// Groups, unless nil, are the only ones within reach. Of the private memories
	// the agent then sees only those in Made, and can share one whose current, unshared version it was told.
	Groups   []objects.ID
	Made     map[objects.ID]bool
	ReadOnly bool
	// Expires, unless 0, is when everything is refused.
	Expires objects.Time
}

const widenAgent = "whoever started the server can start it with other flags"

func (a *Agent) reaches(g *policy.Group) bool {
	return a == nil || a.Groups == nil || g != nil && slices.Contains(a.Groups, g.ID)
}

func (a *Agent) sees(memory objects.ID) bool { return a.reaches(nil) || a.Made[memory] }

// Admit logs a request that needs no group, such as for somebody's standing, and
// refuses it if the actor's keys are not here or the agent's time is up.
func (s *Shelf) Admit(action, resource string) (objects.MemberID, error) {
	return s.admit(Decision{Action: action, Resource: resource})
}

func (s *Shelf) admit(d Decision) (objects.MemberID, error) {
	who, err := s.actor()
	if err != nil {
		return who, err
	}
	s.note(who, d)
	if m := s.State.Member(who); m != nil && !s.here(m) {
		return who, noKey(m, false)
	}
	if a := s.session.opts.Agent; a != nil && a.Expires != 0 && s.Now >= a.Expires {
		return who, refuse(policy.Unauthenticated, widenAgent, "this agent's access expired at %s", a.Expires)
	}
	return who, nil
}

// decide puts a request about a memory to the engine, and returns for whom. It fills in the member and their posture.
func (s *Shelf) decide(action string, resource objects.ID, r policy.Request) (objects.MemberID, error) {
	d, g := Decision{Action: action}, cmp.Or(r.Into, r.Home)
	if !resource.IsZero() {
		d.Resource = resource.String()
	}
	if g != nil {
		d.Group = g.Name
	}
	who, err := s.admit(d)
	if err != nil {
		return who, err
	}
	if a := s.session.opts.Agent; a != nil {
		for _, g := range []*policy.Group{r.Home, r.Into} {
			if g != nil && !a.reaches(g) {
				return who, refuse(policy.NotMember, widenAgent, "this agent has not been given the group %s", g.Name)
			}
		}
		if a.ReadOnly && r.Use != policy.Read {
			return who, refuse(policy.ViewerReadOnly, widenAgent, "this agent may only read")
		}
	}
	if m := s.State.Member(who); m != nil && r.Emits() {
		if _, signer := secretOf(s.ring, m, m.Key()); signer == nil {
			return who, noKey(m, true)
		}
	}
	r.Member, r.Owner, r.Emcon = who, cmp.Or(r.Owner, ownerIfNone(r, who)), s.posture(who, g) == Emcon
	return who, s.State.Decide(r, s.Now)
}

// ownerIfNone makes a request that names no memory one about the member's own.
func ownerIfNone(r policy.Request, who objects.MemberID) objects.MemberID {
	if r.Home == nil {
		return who
	}
	return objects.MemberID{}
}

// readable returns the groups that a member, and the agent if there is one, may read.
func (s *Shelf) readable(who objects.MemberID) []*policy.Group {
	return slices.DeleteFunc(s.State.Groups(), func(g *policy.Group) bool {
		return !s.State.Reads(g, who) || !s.session.opts.Agent.reaches(g)
	})
}

// Reachable returns every group, or those that the agent has been given.
func (s *Shelf) Reachable() []*policy.Group {
	return slices.DeleteFunc(s.State.Groups(), func(g *policy.Group) bool { return !s.session.opts.Agent.reaches(g) })
}
