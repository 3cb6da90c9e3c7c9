package health

import (
	"fmt"
	"maps"
	"slices"

	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// A day's newcomers are a burst if they are at least burstJoins, and a quarter as
// many as the members before them, of whom there were at least settled.
const (
	burstJoins = 10
	settled    = 5
)

// Findings returns the findings of the kinds unclaimed, fork, late and burst.
func Findings(v *repo.View) []view.Finding {
	members := slices.Collect(v.State.Members())
	odd := v.Oddities()
	return slices.Concat(unclaimed(members, v.Now), forks(v.State, members, odd.Forked), late(v.State, odd.Late),
		busy(v.State, odd.Busy), influxes(members, v.Now))
}

// Unseen says what Findings could not look at, or is empty.
func Unseen(v *repo.View) string {
	if tier := v.State.Circle().Policy.Tier; tier != objects.Full {
		return fmt.Sprintf("This circle is %s, and erases its past: fork, late and burst can show only in live votes, "+
			"dates of joining and what is not yet erased. A full ledger keeps the rest.", policy.DescribeTier(tier))
	}
	if stored, _ := v.Objects(); stored > repo.AuditDepth {
		return fmt.Sprintf("For fork, late and burst, only the latest %d of %d objects were looked at.", repo.AuditDepth, stored)
	}
	return ""
}

func unclaimed(members []*policy.Member, now objects.Time) (findings []view.Finding) {
	var held, invited, expired []string
	for _, m := range members {
		switch key := m.Key(); {
		case key.Origin == objects.Held:
			held = append(held, m.Name)
		case key.Origin == objects.Invited && key.Expires < now:
			expired = append(expired, m.Name)
		case key.Origin == objects.Invited:
			invited = append(invited, m.Name)
		}
	}
	add := func(names []string, message string) {
		if len(names) > 0 {
			findings = append(findings, view.Finding{Kind: "unclaimed", Message: fmt.Sprintf(message, some(names)), Members: names})
		}
	}
	add(held, "The keys of %s are kept by whoever added them, who can vote in their name. `trustctl invite NAME -o FILE` hands an identity over.")
	add(invited, "The keys of %s are still those of an invitation, and whoever opens it becomes them. Ask them to join, and to send a bundle.")
	add(expired, "The invitation of %s has expired unused. Make another with `trustctl recover NAME`, or `trustctl prune NAME`.")
	return findings
}

func about(kind, name, format string, args ...any) view.Finding {
	return view.Finding{Kind: kind, Subject: name, Members: []string{name}, Message: fmt.Sprintf(format, args...)}
}

func forks(s *policy.State, members []*policy.Member, forked []repo.Forked) (findings []view.Finding) {
	for _, m := range members {
		if m.Contested {
			findings = append(findings, about("fork", m.Name,
				"%s's keys were replaced in two places at once, so they are halted. Find out who else has them, then `trustctl recover %s -o FILE`.",
				m.Name, render.Quote(m.Name)))
		}
	}
	for _, f := range forked {
		if m := s.Member(f.Member); !m.Contested {
			findings = append(findings, about("fork", m.Name,
				"%s's key signed %s and %s, each without knowing of the other. Ask whether they use two devices or have restored a backup; "+
					"if not, `trustctl halt %s`.", m.Name, f.Objects[0].Short(), f.Objects[1].Short(), render.Quote(m.Name)))
		}
	}
	return findings
}

func late(s *policy.State, list []repo.Late) (findings []view.Finding) {
	for _, l := range list {
		name := s.Name(l.Object.Author)
		findings = append(findings, about("late", name,
			"%s's act %s (%s) is dated %s, but was still unknown to others on %s. Ask whether it was slow to be sent, or backdated.",
			name, l.Object.ID.Short(), s.Describe(l.Object.Body), day(l.Object.Time), day(l.Unseen)))
	}
	return findings
}

func busy(s *policy.State, list []repo.Busy) (findings []view.Finding) {
	for _, b := range list {
		name := s.Name(b.Member)
		findings = append(findings, about("burst", name,
			"%s made %d separate changes on %s. Ask whether that was them; if not, `trustctl halt %s`.", name, b.Steps, day(b.Day), render.Quote(name)))
	}
	return findings
}

func influxes(members []*policy.Member, now objects.Time) (findings []view.Finding) {
	byDay := map[objects.Time][]string{}
	for _, m := range members {
		byDay[m.Admitted.StartOfDay()] = append(byDay[m.Admitted.StartOfDay()], m.Name)
	}
	before := 0
	for _, d := range slices.Sorted(maps.Keys(byDay)) {
		names := byDay[d]
		if d >= now-repo.BurstWindow && before >= settled && len(names) >= max(burstJoins, before/4) {
			findings = append(findings, view.Finding{Kind: "burst", Message: fmt.Sprintf(
				"%d members joined on %s, when there were %d: %s. Check that somebody knows them before they are voted for.",
				len(names), day(d), before, some(names)), Members: names})
		}
		before += len(names)
	}
	return findings
}

func day(t objects.Time) string { return t.UTC().Format("2006-01-02") }
