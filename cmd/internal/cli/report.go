package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/repo"
	"trustctl/trust"
)

// mostSentences bounds the sentences of one sort; more are summed up.
const mostSentences = 8

// bullet begins a line that is an item of the sentence before it.
const bullet = "  - "

// outcome is a report with what the command has to add. Its sentences hold alike
// for a change that was made and for one that would be.
type outcome struct {
	*repo.Report
	// lead and notes are whole sentences, for before and after those of the report.
	lead, notes []string
	// hints say what to do next, on stderr.
	hints  []string
	dryRun bool
	// attested says that erased history came as a snapshot.
	attested bool
	// told, unless nil, are the sentences of the several outcomes that this one sums.
	told []string
}

func outcomeOf(r *repo.Report, lead ...string) *outcome { return &outcome{Report: r, lead: lead} }

// sentences tells the outcome in people's terms, a line each.
func (o *outcome) sentences() []string {
	if o.told != nil {
		return o.told
	}
	if news := o.news(); len(news) > 0 {
		return news
	}
	return []string{"Nobody's standing or membership has changed."}
}

// news is sentences, but empty when nothing has happened.
func (o *outcome) news() []string {
	lines := slices.Concat(o.lead, o.totals(), memberNews(o.Members), o.voteNews(), standingNews(o.Standing), groupNews(o.Report))
	if a := o.Amended; a != nil {
		for _, line := range charterNews(charter{a.Before, a.KeeperBefore}, charter{a.After, cmp.Or(a.KeeperAfter, "none")}) {
			if !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	for _, p := range o.Proposals {
		lines = append(lines, fmt.Sprintf("The proposal to %s has %d of the %d approvals that it needs; %s can approve it.",
			p.Action, p.Approvals, p.Needed, render.Join(p.Awaited, "or")))
	}
	lines = append(lines, abridged(o.Lost, lossNews("no longer counts"), "acts by the members here no longer count; --json lists them")...)
	lines = append(lines, abridged(o.Refused, lossNews("does not count"), "acts do not count; --json lists them")...)
	if o.Out {
		lines = append(lines, "You are out: you are no longer a member of this circle. What is here can still be read.")
	}
	return append(lines, o.notes...)
}

func (o *outcome) advice() []string {
	hints := slices.Clone(o.hints)
	if len(o.Proposals) > 0 && !slices.Contains(hints, sendBundle) {
		hints = append(hints, sendBundle)
	}
	for _, p := range o.Proposals {
		hints = append(hints, fmt.Sprintf("once they have your bundle, they run `trustctl proposal approve %s`", p.ID.Short()))
	}
	return hints
}

// totals sums up a change that has several sorts of thing in it, or many of one.
func (o *outcome) totals() []string {
	joined, gone := len(o.joined()), len(o.removed())
	var parts []string
	for _, part := range []struct {
		n         int
		one, many string
	}{
		{len(o.Cast), "vote", "votes"}, {len(o.Ended), "vote ended", "votes ended"},
		{joined, "new member", "new members"}, {gone, "member out", "members out"},
	} {
		if part.n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", part.n, render.Plural(part.n, part.one, part.many)))
		}
	}
	if len(parts) < 2 && len(o.Cast)+len(o.Ended) < 2 {
		return nil
	}
	return []string{strings.Join(parts, ", ") + "."}
}

// voteNews names the votes when they are few; totals has counted them.
func (o *outcome) voteNews() (lines []string) {
	if len(o.Cast)+len(o.Ended) > mostSentences {
		return nil
	}
	for _, b := range o.Cast {
		lines = append(lines, fmt.Sprintf("%s now votes for %s.", b.Voter, b.Target))
	}
	gone := o.removed()
	for _, b := range o.Ended {
		if !slices.Contains(gone, b.Voter) && !slices.Contains(gone, b.Target) {
			lines = append(lines, fmt.Sprintf("%s no longer votes for %s.", b.Voter, b.Target))
		}
	}
	return lines
}

func (o *outcome) joined() []string {
	return o.membersWho(func(c repo.MemberChange) bool {
		return c.After != nil && !c.After.Waiting && (c.Before == nil || c.Before.Waiting)
	})
}

func (o *outcome) removed() []string {
	return o.membersWho(func(c repo.MemberChange) bool { return c.After == nil })
}

func (o *outcome) membersWho(match func(repo.MemberChange) bool) (names []string) {
	for _, c := range o.Members {
		if match(c) {
			names = append(names, c.Name)
		}
	}
	return names
}

// fact is what a sentence says of one person, and of several.
type fact struct{ one, many string }

// is returns the fact that somebody is something that has no plural.
func is(format string, args ...any) fact {
	what := fmt.Sprintf(format, args...)
	return fact{"is " + what, "are " + what}
}

// digest gathers the people of whom the same is said into one sentence.
type digest struct {
	facts []fact
	names map[fact][]string
}

func (d *digest) add(name string, facts ...fact) {
	if d.names == nil {
		d.names = map[fact][]string{}
	}
	for _, f := range facts {
		if d.names[f] == nil {
			d.facts = append(d.facts, f)
		}
		d.names[f] = append(d.names[f], name)
	}
}

func (d *digest) sentence(f fact) string {
	return render.Some(d.names[f]) + " " + render.Plural(len(d.names[f]), f.one, f.many) + "."
}

func abridged[T any](items []T, sentence func(T) string, rest string) (lines []string) {
	for i, item := range items {
		if i == mostSentences && len(items) > i+1 {
			return append(lines, fmt.Sprintf("%d more %s.", len(items)-i, rest))
		}
		lines = append(lines, sentence(item))
	}
	return lines
}

func standingNews(changes []repo.StandingChange) []string {
	var d digest
	for _, c := range changes {
		if c.To == trust.S2 {
			d.add(c.Name, is("now %s, in grace until %s", view.StateName(c.To), c.GraceUntil))
		} else {
			d.add(c.Name, is("now %s", view.StateName(c.To)))
		}
	}
	return abridged(d.facts, d.sentence, "sorts of change in standing are listed by --json")
}

func lossNews(verdict string) func(repo.Loss) string {
	return func(l repo.Loss) string {
		whose := l.Author + "'s"
		if l.Own {
			whose = "Your"
		}
		what := "attempt to " + l.Action
		if strings.HasPrefix(l.Action, "vote for ") {
			what = l.Action
		}
		return fmt.Sprintf("%s %s %s, because %s.", whose, what, verdict, l.Reason)
	}
}

// article puts "a" or "an" before a role.
func article(role objects.Role) string {
	if role >= objects.Admin {
		return "an " + role.String()
	}
	return "a " + role.String()
}
