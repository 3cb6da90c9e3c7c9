// Package health finds what needs attention in a repository: the notices of
// status, and those findings of audit that the votes alone cannot show.
package health

import (
	"fmt"
	"slices"
	"strings"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
	"trustctl/trust"
)

// mostListed bounds the notices of one kind.
const mostListed = 5

// lowPostage is about what one vote costs, in bytes.
const lowPostage = 256

// Notice is something that a member should know, with what to do about it.
type Notice struct{ Kind, Message string }

type board struct {
	*repo.View
	notices []Notice
}

func (b *board) post(kind, format string, args ...any) {
	b.notices = append(b.notices, Notice{kind, fmt.Sprintf(format, args...)})
}

// Notices returns what needs attention, the actor's own troubles first.
func Notices(v *repo.View) []Notice {
	b := &board{View: v}
	if m, _ := v.Actor(); m == nil {
		b.self() // the rest is for members to act on
		b.deferred()
		return b.notices
	}
	for _, look := range []func(){b.self, b.proposals, b.members, b.deferred, b.unknown, b.keeper, b.erasure, b.guardians} {
		look()
	}
	return b.notices
}

func (b *board) self() {
	m, err := b.Actor()
	if err != nil {
		text := err.Error()
		b.post("out", "%s; %s.", strings.ToUpper(text[:1])+text[1:], objects.ClassRefused.Errorf("%w", err).Hint())
		return
	}
	switch {
	case m.Contested:
		b.post("halted", "You are halted, because your keys were replaced in two places at once, as when one invitation is opened twice. "+
			"Ask an admin to run `trustctl recover %s -o FILE`.", render.Quote(m.Name))
	case m.Halted:
		b.post("halted", "You are halted: nothing more that your keys sign counts. Ask an admin to run `trustctl recover %s -o FILE`.", render.Quote(m.Name))
	case m.Suspended:
		b.post("suspended", "You are suspended: you can only read, revoke, leave and look after your keys, until the owners and admins reinstate you.")
	}
	if state, until := b.Standing(m); state == trust.S2 {
		b.post("grace", "You lose good standing after %s. `trustctl explain %s` says what you lack.", until, render.Quote(m.Name))
	}
	if p := b.State.Postage(m, b.Now); !p.Unlimited && p.Left() < lowPostage {
		b.post("postage", "Your postage is spent until %s. An admin can run `trustctl postage grant %s SIZE`.", p.Renews, render.Quote(m.Name))
	}
}

func (b *board) proposals() {
	open := b.Proposals()
	for _, p := range open[:min(len(open), mostListed)] {
		b.post("proposal", "The proposal to %s has %d of %d approvals: %s can run `trustctl proposal approve %s`.",
			p.Action, p.Approvals, p.Needed, render.Join(p.Awaited, "or"), p.ID.Short())
	}
	if len(open) > mostListed {
		b.post("proposal", "`trustctl proposal list` shows all %d open proposals.", len(open))
	}
}

func (b *board) members() {
	var waiting, halted, lapsed []string
	actor, _ := b.Actor() // self has told of an error
	for m := range b.State.Members() {
		if m.Waiting {
			waiting = append(waiting, m.Name)
		}
		if m.Halted && (actor == nil || m.ID != actor.ID) {
			halted = append(halted, m.Name)
		}
		if !m.Reads(b.Now) && !m.Halted && !m.Waiting {
			lapsed = append(lapsed, m.Name)
		}
	}
	if n := len(waiting); n > 0 {
		b.post("waiting", "%s %s to be let in, having been invited just as somebody lost the right to invite. "+
			"If they are wanted, an inviter runs `trustctl member confirm NAME`.", some(waiting), render.Plural(n, "waits", "wait"))
	}
	if len(lapsed) > 0 {
		b.post("lapsed", "No news has come that %s joined before the invitation expired, so bundles leave them out. "+
			"Import a bundle of theirs, or have an admin run `trustctl recover NAME -o FILE`.", some(lapsed))
	}
	if n := len(halted); n > 0 {
		b.post("halted-member", "%s %s halted. An admin can give them new keys with `trustctl recover NAME -o FILE`.", some(halted), render.Plural(n, "is", "are"))
	}
}

func (b *board) deferred() {
	var early []repo.Logged
	orphans := 0
	for _, x := range b.Deferred() {
		if x.Object.Time > b.Now+policy.Leeway {
			early = append(early, x)
		} else {
			orphans++
		}
	}
	if n := len(early); n > 0 {
		b.post("deferred", "%s %s deferred, being dated %s or later. If this computer's clock is right, %s by itself then.",
			render.Count(n, "act"), render.Plural(n, "is", "are"), early[0].Object.Time, render.Plural(n, "it counts", "each counts"))
	}
	if orphans > 0 {
		b.post("deferred", "%s %s deferred, being built on history that is not here yet. Import a full bundle from any member.",
			render.Count(orphans, "act"), render.Plural(orphans, "is", "are"))
	}
}

func (b *board) unknown() {
	unknown := 0
	for _, verdict := range b.State.Excluded() {
		if verdict.Kind == new(objects.Unknown).Kind() {
			unknown++
		}
	}
	if unknown > 0 {
		b.post("unknown", "This build cannot read %s from a later one, and leaves %s out. Upgrade trustctl.",
			render.Count(unknown, "act"), render.Plural(unknown, "it", "them"))
	}
}

func (b *board) keeper() {
	const stalled = "so nothing becomes final and nothing is erased"
	const rename = "The owners can name another with `trustctl policy set --keeper NAME`."
	switch keeper := b.State.Member(b.State.Circle().Keeper); {
	case keeper == nil:
		b.post("keeper", "The circle has no keeper, %s. The owners can name one with `trustctl policy set --keeper NAME`.", stalled)
	case keeper.Halted:
		b.post("keeper", "The keeper, %s, is halted, %s. %s", keeper.Name, stalled, rename)
	case keeper.Suspended:
		b.post("keeper", "The keeper, %s, is suspended. %s", keeper.Name, rename)
	case keeper.ID == b.Self() && b.IsCopy():
		b.post("copy", "This is a copy or a restored backup of the keeper's repository, %s here. "+
			"If the original is gone, import the newest bundle and run `trustctl checkpoint --here`.", stalled)
	}
}

func (b *board) erasure() {
	keeper := b.State.Member(b.State.Circle().Keeper)
	if b.Uncollected() {
		b.post("erasure", "History that the circle has let go is still stored here. `trustctl gc` erases it.")
	}
	if !b.State.HasToForget(b.Now) {
		return
	}
	what := render.Count(b.State.Tally().Forgettable, "past act")
	if b.State.Circle().Policy.Tier == objects.Ephemeral {
		what = "acts over 30 days old"
	}
	switch {
	case keeper == nil || keeper.Halted || keeper.ID == b.Self() && (b.IsCopy() || b.HandsOver()):
		b.post("erasure", "Still to be erased: %s. That waits for a keeper who can act.", what)
	case keeper.ID == b.Self():
		b.post("erasure", "Still to be erased: %s. Your next bundle does that, or `trustctl gc` now.", what)
	default:
		b.post("erasure", "Still to be erased: %s. That happens once the keeper, %s, has your bundle and you have their next.", what, keeper.Name)
	}
}

// guardians warns of each owner without whose key no majority of the owners could act.
func (b *board) guardians() {
	owners := b.State.Tally().Owners
	able := slices.DeleteFunc(slices.Clone(owners), func(id objects.MemberID) bool { return b.State.Member(id).Halted })
	if len(able)-1 > len(owners)/2 {
		return
	}
	var exposed []string
	for _, id := range able {
		m := b.State.Member(id)
		if !slices.ContainsFunc(m.Guardians, func(g policy.Guardian) bool { return g.Until == 0 && b.State.Member(g.ID) != nil }) {
			exposed = append(exposed, m.Name)
		}
	}
	slices.Sort(exposed)
	for _, name := range exposed {
		b.post("guardian", "If %s loses their keys, no majority of the owners is left to act. "+
			"They should name somebody who can help them back in: `trustctl guardian add NAME`.", name)
	}
}

// some lists names in order, and cuts a long list short.
func some(names []string) string {
	slices.Sort(names)
	return render.Some(names)
}
