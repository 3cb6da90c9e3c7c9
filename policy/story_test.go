package policy_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"trustctl/objects"
	"trustctl/policy"
)

// story is a history in a small notation. Each line has seen all the lines before
// it. Within a line, "||" divides branches that have not seen each other, and ";"
// divides the acts of a branch. An act is
//
//	[label:] WHO verb [arguments] [marks]
//
// and each is dated a day after the one before. The marks are:
//
//	+P      P approves it next
//	^label  it cites that object as its only parent
//	@-3     it is dated three days earlier
//	/1      it is signed with the author's second key, whichever is current
//	!       the engine refuses it, and a doctored client signs it all the same
//
// The labels "found" and "start" are the founding object and the end of the cast.
type story struct {
	*world
	now, tick objects.Time
	heads     []objects.ID
	ids       map[string]objects.MemberID
	labels    map[string]*objects.Object
	// reversed dates the branches of a line from right to left.
	reversed bool
	cast     int // how many objects it took to set the stage
}

// newStory founds a circle and admits the cast, in order. O, P and Q are owners,
// A, B and C admins, V a viewer, and the rest members. K, if there, is the keeper.
func newStory(t testing.TB, p objects.Policy, cast string) *story {
	w := newWorld(t, 1, p)
	found := w.base.Object
	st := &story{
		world: w, now: dawn, heads: []objects.ID{found.ID},
		ids: map[string]objects.MemberID{"O": found.Author}, labels: map[string]*objects.Object{"found": found},
	}
	st.tell("O rotate; O epoch")
	approvals := ""
	for _, name := range strings.Fields(cast) {
		st.tell(fmt.Sprintf("O invite %s; %[1]s rotate", name))
	}
	for _, name := range slices.Sorted(strings.FieldsSeq(cast)) {
		switch name {
		case "A", "B", "C":
			st.tell("O role " + name + " admin")
		case "K":
			st.tell("O keeper K")
		case "P", "Q":
			st.tell("O role " + name + " owner" + approvals)
			approvals = " +P"
		case "V":
			st.tell("O role V viewer")
		}
	}
	st.cast, st.tick, st.labels["start"] = len(w.all), objects.Day, w.all[len(w.all)-1]
	return st
}

func (st *story) state() *policy.State { return st.rebuild(st.past(st.heads...)) }

func (st *story) tell(text string) *story {
	st.t.Helper()
	for line := range strings.Lines(text) {
		branches, heads := strings.Split(line, "||"), st.heads
		if st.reversed {
			slices.Reverse(branches)
		}
		for _, branch := range branches {
			tips := st.heads
			for act := range strings.SplitSeq(branch, ";") {
				if words := strings.Fields(act); len(words) > 0 {
					tips = st.act(tips, words)
					heads = slices.Concat(heads, tips)
				}
			}
		}
		st.heads = heads
	}
	return st
}

// act signs one act, with its approvals, and returns the new tip of its branch.
func (st *story) act(tips []objects.ID, words []string) []objects.ID {
	st.t.Helper()
	st.now += st.tick
	text, label, now, generation, doctored := strings.Join(words, " "), "", st.now, -1, false
	var plain, approvers []string
	for _, word := range words {
		switch rest := word[1:]; {
		case strings.HasSuffix(word, ":"):
			label = word[:len(word)-1]
		case word[0] == '+':
			approvers = append(approvers, rest)
		case word[0] == '^':
			tips = []objects.ID{st.labels[rest].ID}
		case word[0] == '@':
			now += objects.Time(st.number(rest)) * objects.Day
		case word[0] == '/':
			generation = st.number(rest)
		case word == "!":
			doctored = true
		default:
			plain = append(plain, word)
		}
	}
	s, who, verb := st.rebuild(st.past(tips...)), plain[0], plain[1]
	h := header(s, st.ids[who], st.key(s, who, generation), now)
	if s.Circle().Policy.Tier == objects.Anonymous && (verb == "invite" || verb == "confirm") {
		if s.Gates() == nil {
			st.now -= st.tick
			s = st.rebuild(st.past(st.act(tips, []string{who, "gate"})...))
		}
		h = header(s, objects.MemberID{}, s.Gates()[0], now)
	}
	body := st.body(s, h, verb, plain[2:])
	var err error
	if verb == "checkpoint" {
		err = s.MayCheckpoint(h)
	} else {
		h.Term, err = s.Term(h, body)
	}
	if (err != nil) != doctored {
		st.t.Fatalf("%s: the engine answers %v", text, err)
	}
	o := st.sign(h, body)
	if st.labels[label], tips = o, []objects.ID{o.ID}; verb == "invite" {
		st.ids[plain[2]] = o.Admitted()
	}
	for _, approver := range approvers {
		st.labels[""] = o
		tips = st.act(tips, []string{approver, "approve"})
	}
	return tips
}

// key returns a member's key in s, or failing that the last that they were given.
func (st *story) key(s *policy.State, who string, generation int) objects.SigningKey {
	m := s.Member(st.ids[who])
	for i := len(st.all); m == nil; i-- {
		m = st.rebuild(st.all[:i]).Member(st.ids[who])
	}
	if generation < 0 {
		return m.Key().Keys.Sign
	}
	return m.Keys[generation].Keys.Sign
}

func (st *story) number(word string) int {
	n, err := strconv.Atoi(word)
	st.must(err)
	return n
}

func (st *story) body(s *policy.State, h objects.Header, verb string, args []string) objects.Body {
	args = append(args, "", "")
	target := st.ids[args[0]]
	switch verb {
	case "invite":
		return &objects.Admit{Name: args[0], Role: objects.Member, Keys: st.invitation(h.Time)}
	case "role":
		role, err := objects.ParseRole(args[1])
		st.must(err)
		return &objects.SetRole{Target: target, Role: role}
	case "recover": // since the object with a label, if one is given
		b := &objects.Recover{Target: target, Keys: st.invitation(h.Time)}
		if args[1] != "" {
			b.Since = st.labels[args[1]].Time
		}
		return b
	case "approve":
		return &objects.Approve{Proposal: st.labels[args[0]].ID}
	case "checkpoint":
		return st.checkpoint(s, h, args[0] != "bare")
	case "rotate":
		return &objects.Rotate{Keys: objects.NewKeys{Keys: st.keys()}}
	case "epoch":
		return &objects.Epoch{Key: st.hash(), Exposure: s.Circle().Readers}
	case "gate":
		return &objects.Gate{Key: st.keys().Sign, Exposure: s.Circle().Inviters}
	case "cap":
		return &objects.SetPolicy{Cap: new(st.number(args[0]))}
	case "tier":
		return &objects.SetPolicy{Tier: new(objects.Tier(st.number(args[0])))}
	}
	body := map[string]objects.Body{
		"vote": &objects.Vote{Target: target}, "revoke": &objects.Revoke{Target: target},
		"confirm": &objects.Confirm{Target: target}, "prune": &objects.Prune{Target: target},
		"halt": &objects.Halt{Target: target}, "leave": &objects.Leave{}, "merge": &objects.Merge{},
		"suspend": &objects.Suspend{Target: target, RetireVotes: args[1] == "retire"}, "reinstate": &objects.Reinstate{Target: target},
		"guardian": &objects.Guardian{Target: target}, "dismiss": &objects.Guardian{Target: target, Dismiss: true},
		"keeper": &objects.SetPolicy{Keeper: &target}, "seed": &objects.SetSeeds{Members: []objects.MemberID{target}},
		"postage": &objects.Postage{Target: target, Bytes: 4 << 10}, "unknown": &objects.Unknown{Version: objects.Version, Code: 999},
	}[verb]
	if body == nil {
		st.t.Fatalf("no verb %q", verb)
	}
	return body
}
