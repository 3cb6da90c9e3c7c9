package cli

import (
	"cmp"
	"time"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// outcomeColumns are what scripts are told of a change. Nothing is summed up here.
func outcomeColumns() []render.Column[*outcome] {
	ballots := []render.Column[repo.Ballot]{
		render.Text("voter", func(b repo.Ballot) string { return b.Voter }),
		render.Text("target", func(b repo.Ballot) string { return b.Target }),
	}
	losses := []render.Column[repo.Loss]{
		render.Text("author", func(l repo.Loss) string { return l.Author }),
		render.Text("action", func(l repo.Loss) string { return l.Action }),
		render.Text("reason", func(l repo.Loss) string { return l.Reason }),
	}
	return []render.Column[*outcome]{
		render.Bool("dry_run", func(o *outcome) bool { return o.dryRun }),
		render.Texts("summary", (*outcome).sentences),
		render.Texts("joined", (*outcome).joined),
		render.Texts("removed", (*outcome).removed),
		render.Nested("members", []render.Column[repo.MemberChange]{
			render.Text("name", func(c repo.MemberChange) string { return c.Name }),
			render.OptionalText("invited_by", func(c repo.MemberChange) string { return c.Inviter }),
			render.Texts("changes", func(c repo.MemberChange) []string { return memberNews([]repo.MemberChange{c}) }),
		}, func(o *outcome) []repo.MemberChange { return o.Members }),
		render.Nested("standing", []render.Column[repo.StandingChange]{
			render.Text("name", func(c repo.StandingChange) string { return c.Name }),
			render.Text("from", func(c repo.StandingChange) string { return c.From.String() }),
			render.Text("to", func(c repo.StandingChange) string { return c.To.String() }),
			render.Time("grace_until", func(c repo.StandingChange) time.Time { return moment(c.GraceUntil) }),
		}, func(o *outcome) []repo.StandingChange { return o.Standing }),
		render.Nested("cast", ballots, func(o *outcome) []repo.Ballot { return o.Cast }),
		render.Nested("ended", ballots, func(o *outcome) []repo.Ballot { return o.Ended }),
		render.Nested("proposals", openProposalColumns(), func(o *outcome) []repo.Proposal { return o.Proposals }),
		render.Nested("lost", losses, func(o *outcome) []repo.Loss { return o.Lost }),
		render.Nested("refused", losses, func(o *outcome) []repo.Loss { return o.Refused }),
		render.Bool("policy_changed", func(o *outcome) bool { return o.Amended != nil }),
		groupNewsColumn(),
		render.Int("deferred", func(o *outcome) int { return o.Deferred }),
	}
}

// dryRunColumn is for the changes whose answer is not an outcome.
func dryRunColumn[T any](dryRun bool) render.Column[T] {
	return render.Bool("dry_run", func(T) bool { return dryRun })
}

// sumOf makes one outcome of several in a row, since a script expects one answer to one command.
func sumOf(outcomes []*outcome) *outcome {
	sum := outcomeOf(new(repo.Report))
	for _, o := range outcomes {
		sum.told, sum.hints = append(sum.told, o.sentences()...), append(sum.hints, o.hints...)
		sum.Members, sum.Standing = append(sum.Members, o.Members...), append(sum.Standing, o.Standing...)
		sum.Cast, sum.Ended = append(sum.Cast, o.Cast...), append(sum.Ended, o.Ended...)
		sum.Lost, sum.Refused = append(sum.Lost, o.Lost...), append(sum.Refused, o.Refused...)
		sum.Proposals, sum.Groups = append(sum.Proposals, o.Proposals...), append(sum.Groups, o.Groups...)
		sum.Amended, sum.Deferred = cmp.Or(o.Amended, sum.Amended), o.Deferred
		sum.attested = sum.attested || o.attested
	}
	return sum
}

func openProposalColumns() []render.Column[repo.Proposal] {
	return []render.Column[repo.Proposal]{
		render.ID("id", func(p repo.Proposal) string { return p.ID.String() }),
		render.Text("action", func(p repo.Proposal) string { return p.Action }),
		render.Int("approvals", func(p repo.Proposal) int { return p.Approvals }),
		render.Int("needed", func(p repo.Proposal) int { return p.Needed }),
		render.Texts("awaited", func(p repo.Proposal) []string { return p.Awaited }),
	}
}

// moment converts a time of the circle, in which 0 is none.
func moment(t objects.Time) time.Time {
	if t == 0 {
		return time.Time{}
	}
	return t.UTC()
}
