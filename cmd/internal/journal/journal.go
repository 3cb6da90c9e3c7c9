// Package journal puts a circle's past into words, as far as its privacy tier keeps it.
package journal

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

// Line is one thing that happened.
type Line struct {
	Time   objects.Time
	ID     objects.ID // zero in a membership ledger
	Author string     // empty if the circle does not record it
	Kind   string
	Action string
	Status policy.Status
	Reason string
	Object *objects.Object // nil if only the ledger remembers it
}

// Log is some lines, oldest first.
type Log struct {
	Lines []*Line
	// Gap says what the tier leaves out, if anything, and Remedy how to keep that in future.
	Gap, Remedy string
}

// Ledger returns the log that the circle's tier promises.
func Ledger(v *repo.View) (Log, error) {
	const widen = "`trustctl policy set --ledger full` keeps everything from then on; there is no way back"
	switch tier := v.State.Circle().Policy.Tier; tier {
	case objects.Membership:
		return Log{entries(v, v.Now+policy.Leeway), "This circle's log holds only joins and departures, without who caused them.", widen}, nil
	case objects.Ephemeral:
		return Log{entries(v, v.Now+policy.Leeway), "This circle's log holds only the last 30 days.", widen}, nil
	case objects.Full:
		return full(v)
	default:
		return Log{
			Gap:    fmt.Sprintf("There is no log: this circle is %s, and keeps only how things stand now.", tier),
			Remedy: "`trustctl policy set --policy accountable` keeps one from then on; there is no way back\n`trustctl log --all` lists what this repository stores",
		}, nil
	}
}

func full(v *repo.View) (log Log, err error) {
	history, err := v.Log()
	if since, erased := v.Earliest(); erased {
		log.Lines = entries(v, since)
		log.Gap = fmt.Sprintf("What happened up to %s was erased, before this circle chose a full ledger.", since)
	}
	listed := map[objects.ID]bool{}
	for _, line := range log.Lines {
		listed[line.ID] = true
	}
	for _, x := range history {
		if x.Status == policy.Live && !repo.Housekeeping(x.Object.Body.Kind()) && !listed[x.Object.ID] {
			log.Lines = append(log.Lines, lineOf(v.State, x))
		}
	}
	return log, err
}

// entries returns the lines of a ledger that outlives its objects, up to a time.
func entries(v *repo.View, until objects.Time) (lines []*Line) {
	expires := v.State.Circle().Policy.Tier == objects.Ephemeral
	for e := range v.State.Ledger() {
		switch {
		case e.Time > until:
		case e.Event == policy.Joined:
			lines = append(lines, &Line{Time: e.Time, Kind: "join", Action: e.Name + " joined"})
		case e.Event == policy.Left:
			lines = append(lines, &Line{Time: e.Time, Kind: "departure", Action: e.Name + " departed"})
		case repo.Housekeeping(e.Kind), expires && e.Time < v.Now-policy.LedgerWindow:
		default:
			body, err := objects.DecodeBody(e.Kind, e.Body)
			if err != nil {
				body = &objects.Unknown{Code: e.Kind}
			}
			lines = append(lines, &Line{
				Time: e.Time, ID: e.Object, Author: author(v.State, e.Author), Kind: e.Kind.String(), Action: action(v.State, e.Object, body),
			})
		}
	}
	return lines
}

// Stored returns every object in the repository, with what became of it.
func Stored(v *repo.View) (log Log, err error) {
	var kept []repo.Logged
	for o := range v.Retained() {
		kept = append(kept, repo.Logged{Object: o, Effective: o.Time})
	}
	slices.SortStableFunc(kept, func(a, b repo.Logged) int { return cmp.Compare(a.Effective, b.Effective) })
	history, err := v.Log()
	for _, x := range append(kept, history...) {
		log.Lines = append(log.Lines, lineOf(v.State, x))
	}
	if since, erased := v.Earliest(); erased {
		log.Gap = fmt.Sprintf("History up to %s is erased, but for the objects that prove what still holds, such as live votes and keys.", since)
	}
	return log, err
}

// Find returns the object whose id begins with prefix, or else its line in the ledger.
func Find(v *repo.View, prefix string) (*Line, error) {
	x, err := v.Object(prefix)
	if err == nil {
		return lineOf(v.State, x), nil
	}
	byID := map[objects.ID]*Line{}
	for _, line := range entries(v, objects.MaxTime) {
		if !line.ID.IsZero() {
			byID[line.ID] = line
		}
	}
	if id, unlisted := repo.Match("object", prefix, maps.Keys(byID)); unlisted == nil {
		return byID[id], nil
	}
	return nil, err
}

func lineOf(s *policy.State, x repo.Logged) *Line {
	o := x.Object
	return &Line{
		Time: x.Effective, ID: o.ID, Author: author(s, o.Author), Kind: o.Body.Kind().String(),
		Action: action(s, o.ID, o.Body), Status: x.Status, Reason: x.Reason, Object: o,
	}
}

func author(s *policy.State, id objects.MemberID) string {
	if id.IsZero() {
		return ""
	}
	return s.Name(id)
}

// action tells an act that took effect by itself from one that only asked for approval.
func action(s *policy.State, id objects.ID, body objects.Body) string {
	if p := s.Proposal(id); p != nil && (!p.Done || len(p.Signatures) > 1) {
		return "propose to " + s.Describe(body)
	}
	return s.Describe(body)
}
