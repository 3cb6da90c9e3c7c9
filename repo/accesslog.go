package repo

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/durable"
)

// Decision is a line of the access log. It names a memory by its id, never by its title.
type Decision struct {
	Time     time.Time `json:"time"`
	Member   string    `json:"member"`
	Action   string    `json:"action"`
	Resource string    `json:"resource,omitempty"`
	Group    string    `json:"group,omitempty"`
	Allowed  bool      `json:"allowed"`
	// Reason is the engine's for a denial, and the member's for a change of posture.
	Reason string `json:"reason,omitempty"`
	Agent  bool   `json:"agent,omitempty"`
}

// refusal is a denial that rests on what only this replica knows.
type refusal struct {
	*objects.Problem
	reason policy.Reason
}

func (r refusal) Unwrap() error { return r.Problem }

func refuse(reason policy.Reason, hint, format string, args ...any) error {
	return refusal{objects.ClassRefused.Errorf(format, args...).WithHint("%s", hint), reason}
}

// ReasonOf returns why a request was denied, or "" if err is no denial.
func ReasonOf(err error) policy.Reason {
	var (
		denial *policy.Denial
		local  refusal
	)
	switch {
	case errors.As(err, &denial):
		return denial.Reason
	case errors.As(err, &local):
		return local.reason
	}
	return ""
}

// Logging reports whether decisions go into the access log.
func (v *View) Logging() bool {
	return v.session.opts.AccessLog || v.State.Circle().Policy.Tier >= objects.Membership
}

// note records a request, which counts as allowed unless the session ends in a denial.
func (v *View) note(who objects.MemberID, d Decision) {
	if v.Logging() {
		d.Time, d.Member, d.Allowed, d.Agent = v.Now.UTC(), v.State.Name(who), true, v.session.opts.Agent != nil
		v.session.decisions = append(v.session.decisions, d)
	}
}

// noteAct records the request to sign an act. Those on memories have been noted as what they were asked for.
func (t *Tx) noteAct(author objects.MemberID, body objects.Body) {
	kind := body.Kind()
	if t.tidying || !t.Logging() || kind == objects.KindMemoryVersion || kind == objects.KindTombstone || kind == objects.KindGroupKeys {
		return
	}
	d := Decision{Action: kind.String(), Resource: t.State.Describe(body)}
	if g := t.State.Group(objects.GroupOf(body)); g != nil {
		d.Group = g.Name
	}
	if m, err := t.Actor(); err == nil && author.IsZero() {
		author = m.ID
	}
	t.note(author, d)
}

// log writes the session's decisions. What failed for another cause than a denial
// did not happen, and is left out. One write to a file opened for appending needs no lock.
func (s *session) log(err error) {
	list, reason := s.decisions, ReasonOf(err)
	if len(list) == 0 || s.opts.DryRun && reason == "" || err != nil && reason == "" {
		return
	}
	if reason != "" {
		list = list[len(list)-1:]
		list[0].Allowed, list[0].Reason = false, string(reason)
	}
	var lines bytes.Buffer
	for _, d := range list {
		_ = json.NewEncoder(&lines).Encode(d) // every field can be encoded
	}
	// A repository on a medium that cannot be written can still be read.
	if f, err := os.OpenFile(s.path(accessLogFile), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		_, _ = f.Write(lines.Bytes())
		_ = f.Close()
	}
}

// horizon returns the time of the oldest decision that the circle's tier lets a replica keep.
func (v *View) horizon() time.Time {
	if v.State.Circle().Policy.Tier == objects.Ephemeral {
		return (v.Now - policy.LedgerWindow).UTC()
	}
	return time.Time{}
}

// AccessLog returns the decisions, oldest first.
func (v *View) AccessLog() (list []Decision, err error) {
	err = v.scanLog(func(d Decision, _ []byte) bool {
		list = appendIf(list, !d.Time.Before(v.horizon()), d)
		return true
	})
	return list, err
}

// scanLog passes over a line that a crash has cut short.
func (v *View) scanLog(visit func(d Decision, line []byte) bool) error {
	f, err := os.Open(v.session.path(accessLogFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	lines := bufio.NewScanner(f)
	lines.Buffer(nil, 4*objects.MaxPlain)
	for lines.Scan() {
		var d Decision
		if json.Unmarshal(lines.Bytes(), &d) == nil && !visit(d, lines.Bytes()) {
			break
		}
	}
	return lines.Err()
}

// trimLog erases the decisions that are past the horizon. Collect also erases a log that has been turned off.
func (t *Tx) trimLog() error {
	path, horizon := t.session.path(accessLogFile), t.horizon()
	if t.collecting && !t.Logging() {
		_ = os.Remove(path)
	}
	due := false
	if horizon.IsZero() || t.scanLog(func(d Decision, _ []byte) bool { due = d.Time.Before(horizon); return false }) != nil || !due {
		return nil
	}
	return durable.WriteFile(path, func(w io.Writer) (err error) {
		return cmp.Or(t.scanLog(func(d Decision, line []byte) bool {
			if !d.Time.Before(horizon) {
				_, err = io.WriteString(w, string(line)+"\n")
			}
			return err == nil
		}), err)
	})
}
