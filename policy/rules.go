package policy

import (
	"fmt"
	"sync"

	"trustctl/objects"
)

// rules holds the rule of every kind. It is filled on first use, since the rule
// of an approval refers back to it.
var (
	rules     map[objects.Kind]*rule
	rulesOnce sync.Once
)

func ruleOf(body objects.Body) *rule {
	rulesOnce.Do(func() {
		rules = map[objects.Kind]*rule{}
		for kind, r := range ruleBook() {
			rules[kind] = &r
		}
	})
	return rules[body.Kind()]
}

func ruleBook() map[objects.Kind]rule {
	return map[objects.Kind]rule{
		0:                      ruleFor(rule{inert: true}, judgeUnknown, describeUnknown),
		objects.KindFound:      ruleFor(rule{}, judgeFound, describeFound),
		objects.KindAdmit:      ruleFor(rule{shared: true}, judgeAdmit, describeAdmit),
		objects.KindConfirm:    ruleFor(rule{shared: true}, judgeConfirm, describeConfirm),
		objects.KindVote:       ruleFor(rule{inert: true, lasting: true}, judgeVote, describeVote),
		objects.KindRevoke:     ruleFor(rule{inert: true}, judgeRevoke, describeRevoke),
		objects.KindMerge:      ruleFor(rule{inert: true}, judgeMerge, says[*objects.Merge]("join histories")),
		objects.KindCheckpoint: ruleFor(rule{inert: true}, judgeStrayCheckpoint, says[*objects.Checkpoint]("make history final")),
		objects.KindRotate:     ruleFor(rule{lasting: true}, judgeRotate, describeRotate),
		objects.KindEpoch:      ruleFor(rule{}, judgeEpoch, says[*objects.Epoch]("replace the circle key")),
		objects.KindGate:       ruleFor(rule{}, judgeGate, says[*objects.Gate]("replace the inviters' key")),
		objects.KindLeave:      ruleFor(rule{}, judgeLeave, says[*objects.Leave]("leave the circle")),
		objects.KindPrune:      ruleFor(rule{}, judgePrune, describePrune),
		objects.KindSetRole:    ruleFor(rule{}, judgeSetRole, describeSetRole),
		objects.KindSetPolicy:  ruleFor(rule{}, judgeSetPolicy, describeSetPolicy),
		objects.KindSetSeeds:   ruleFor(rule{}, judgeSetSeeds, describeSetSeeds),
		objects.KindApprove:    ruleFor(rule{}, judgeApprove, describeApprove),
		objects.KindSuspend:    ruleFor(rule{}, judgeSuspend, describeSuspend),
		objects.KindReinstate:  ruleFor(rule{}, judgeReinstate, describeReinstate),
		objects.KindHalt:       ruleFor(rule{}, judgeHalt, describeHalt),
		objects.KindGuardian:   ruleFor(rule{}, judgeGuardian, describeGuardian),
		objects.KindRecover:    ruleFor(rule{}, judgeRecover, describeRecover),
		objects.KindPostage:    ruleFor(rule{inert: true}, judgePostage, describePostage),

		objects.KindGroupCreate:   ruleFor(rule{}, judgeGroupCreate, describeGroupCreate),
		objects.KindGroupGrant:    ruleFor(rule{}, judgeGroupGrant, describeGroupGrant),
		objects.KindGroupVouch:    ruleFor(rule{}, judgeGroupVouch, describeGroupVouch),
		objects.KindGroupSet:      ruleFor(rule{}, judgeGroupSet, describeGroupSet),
		objects.KindGroupDelete:   ruleFor(rule{}, judgeGroupDelete, describeGroupDelete),
		objects.KindGroupKeys:     ruleFor(rule{inert: true, lasting: true}, judgeGroupKeys, describeGroupKeys),
		objects.KindMemoryVersion: ruleFor(rule{inert: true, lasting: true}, judgeVersion, describeVersion),
		objects.KindTombstone:     ruleFor(rule{inert: true}, judgeTombstone, describeTombstone),
	}
}

// Describe puts an act into words, in the imperative: "vote for dana".
func (s *State) Describe(body objects.Body) string { return ruleOf(body).describe(s, body) }

func says[B objects.Body](text string) func(*State, B) string {
	return func(*State, B) string { return text }
}

func judgeMerge(c *claim, _ *objects.Merge) *Denial {
	c.effect, c.fare = noEffect, reserved
	return c.may(KeepKeys)
}

// judgeUnknown lets only an officer's word stop a replica: a plain member can
// restrict nobody else, and must not be able to lock the circle.
func judgeUnknown(c *claim, _ *objects.Unknown) *Denial {
	if c.may(Oversee) != nil {
		return unfit("it is of a kind or version that this build does not know: upgrade trustctl")
	}
	author := c.author.Name
	c.fare = free
	c.effect = func(s *State, _ []objects.ID) *Denial {
		s.stop(objects.ClassDamaged.Errorf("%s has signed an act that this build does not know, and that may restrict somebody", author).
			WithHint("upgrade trustctl, then try again"))
		return nil
	}
	return nil
}

func describeUnknown(_ *State, b *objects.Unknown) string {
	return fmt.Sprintf("an act unknown to this build (kind %d, version %d)", b.Code, b.Version)
}
