package repo

import (
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
)

// Posture says how much a member lets out.
type Posture string

// The postures, from the most open.
const (
	Active Posture = "active"
	Silent Posture = "silent" // writes become drafts, and requests wait
	Emcon  Posture = "emcon"  // writes are refused
)

// Postures lists the postures, from the most open.
func Postures() []string { return []string{string(Active), string(Silent), string(Emcon)} }

// PostureReasons lists why a member may take a posture. The first is the usual one.
func PostureReasons() []string { return []string{"manual", "threat_response", "default"} }

// Stance is a posture that a member has taken.
type Stance struct {
	_       struct{} `cbor:",toarray"`
	Member  objects.MemberID
	Group   objects.ID // zero for overall
	Posture Posture
	Reason  string
}

// Stances returns the actor's overall posture, and then those for single groups.
func (s *Shelf) Stances() ([]Stance, error) {
	who, err := s.actor()
	list := []Stance{{Member: who, Posture: Active, Reason: "default"}}
	for _, p := range s.own.Stances {
		if p.Member == who && p.Group.IsZero() {
			list[0] = p
		} else if p.Member == who {
			list = append(list, p)
		}
	}
	return list, err
}

// posture returns the stricter of a member's overall posture and that for a group, which may be nil.
func (s *Shelf) posture(who objects.MemberID, g *policy.Group) Posture {
	strictest := Active
	for _, p := range s.own.Stances {
		if p.Member == who && (p.Group.IsZero() || g != nil && p.Group == g.ID) && strictest != Emcon && p.Posture != Active {
			strictest = p.Posture
		}
	}
	return strictest
}

// SetPosture changes the actor's posture in a group, or with nil overall, and
// signs the drafts that it no longer holds back.
func (d *Desk) SetPosture(g *policy.Group, posture Posture, reason string) (Released, error) {
	who, err := d.actor()
	if err != nil {
		return Released{}, err
	}
	if !slices.Contains(Postures(), string(posture)) || !slices.Contains(PostureReasons(), reason) {
		return Released{}, objects.ClassUsage.Errorf("unknown posture %q, or reason %q", posture, reason).
			WithHint("use one of %s, and one of %s", strings.Join(Postures(), ", "), strings.Join(PostureReasons(), ", "))
	}
	next := Stance{Member: who, Posture: posture, Reason: reason}
	entry := Decision{Action: "posture", Resource: string(posture), Reason: reason}
	if g != nil {
		next.Group, entry.Group = g.ID, g.Name
	}
	d.own.Stances = append(slices.DeleteFunc(d.own.Stances, func(p Stance) bool { return p.Member == who && p.Group == next.Group }), next)
	d.note(who, entry)
	return d.release(who)
}

// Opinion is what one member thinks of another.
type Opinion string

// The opinions.
const (
	Trusted    Opinion = "trusted"
	Neutral    Opinion = "neutral"
	Distrusted Opinion = "distrusted" // their versions are hidden
)

// Opinions lists the opinions.
func Opinions() []string { return []string{string(Trusted), string(Neutral), string(Distrusted)} }

type heldOpinion struct {
	_               struct{} `cbor:",toarray"`
	Holder, Subject objects.MemberID
	Opinion         Opinion
}

// Opinions returns the actor's opinions that are not neutral.
func (s *Shelf) Opinions() (map[objects.MemberID]Opinion, error) {
	who, err := s.actor()
	held := map[objects.MemberID]Opinion{}
	for _, p := range s.own.Opinions {
		if p.Holder == who {
			held[p.Subject] = p.Opinion
		}
	}
	return held, err
}

// SetOpinion changes what the actor thinks of a member.
func (d *Desk) SetOpinion(subject objects.MemberID, opinion Opinion) error {
	who, err := d.actor()
	switch {
	case err != nil:
		return err
	case !slices.Contains(Opinions(), string(opinion)):
		return objects.ClassUsage.Errorf("unknown opinion %q", opinion).WithHint("use one of: %s", strings.Join(Opinions(), ", "))
	case subject == who:
		return objects.ClassUsage.Errorf("an opinion is of somebody else").WithHint("name another member")
	}
	d.own.Opinions = slices.DeleteFunc(d.own.Opinions, func(p heldOpinion) bool { return p.Holder == who && p.Subject == subject })
	if opinion != Neutral {
		d.own.Opinions = append(d.own.Opinions, heldOpinion{Holder: who, Subject: subject, Opinion: opinion})
	}
	return nil
}

func (s *Shelf) distrusted(who objects.MemberID) (ids []objects.MemberID) {
	for _, p := range s.own.Opinions {
		if p.Holder == who && p.Opinion == Distrusted {
			ids = append(ids, p.Subject)
		}
	}
	return ids
}
