// Package sqlexport writes a circle as a script that PostgreSQL loads.
package sqlexport

import (
	"bufio"
	_ "embed" // for the schema
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

//go:embed schema.sql
var schema string

// rowsPerInsert keeps statements small enough to parse in little memory.
const rowsPerInsert = 1000

// Circle is what the script holds. A member's user_id is their index plus one.
type Circle struct {
	Members []Member
	// Votes are in the order cast. The table has one row for each pair: the
	// live vote, or else the last.
	Votes []Vote
}

// Member is a row of users and of user_state.
type Member struct {
	Name string
	// ID is added to the handle, which must be unique, when members share a Name.
	ID         string
	State      string // "S0" to "S3"
	Seed       bool
	Suspended  bool
	Joined     time.Time // zero if unknown, which leaves it to the column's default
	GraceUntil time.Time // zero unless in S2
}

// Vote is a row of votes, and of externality_usage if it holds a slot.
type Vote struct {
	Voter, Target int       // indexes into Circle.Members
	Cast          time.Time // zero if unknown, which leaves it to the column's default
	Retired       time.Time // zero while the vote is live
	Slot          bool
}

func (v Vote) live() bool { return v.Retired.IsZero() }

// Write writes the script: one transaction that creates and fills the tables.
func Write(w io.Writer, c Circle) error {
	out := bufio.NewWriter(w)
	out.WriteString("SET client_encoding = 'UTF8';\nBEGIN;\n\n" + schema)

	handles := uniqueHandles(c.Members)
	insert(out, "users (user_id, handle, is_seed, suspended, created_at)", c.Members, func(i int, m Member) string {
		return fmt.Sprintf("%d, %s, %t, %t, %s", i+1, quote(handles[i]), m.Seed, m.Suspended, timeOr(m.Joined, "DEFAULT"))
	})
	insert(out, "user_state (user_id, state, grace_deadline)", c.Members, func(i int, m Member) string {
		return fmt.Sprintf("%d, %s, %s", i+1, quote(m.State), timeOr(m.GraceUntil, "NULL"))
	})
	votes := oneForEachPair(c.Votes)
	insert(out, "votes (voter_id, target_id, active, created_at, retired_at)", votes, func(_ int, v Vote) string {
		return fmt.Sprintf("%d, %d, %t, %s, %s", v.Voter+1, v.Target+1, v.live(), timeOr(v.Cast, "DEFAULT"), timeOr(v.Retired, "NULL"))
	})
	slots := slices.DeleteFunc(votes, func(v Vote) bool { return !v.Slot || !v.live() })
	insert(out, "externality_usage (voter_id, target_id, created_at)", slots, func(_ int, v Vote) string {
		return fmt.Sprintf("%d, %d, %s", v.Voter+1, v.Target+1, timeOr(v.Cast, "DEFAULT"))
	})

	fmt.Fprintf(out, "\nALTER SEQUENCE users_user_id_seq RESTART WITH %d;\nCOMMIT;\n", len(c.Members)+1)
	return out.Flush()
}

func insert[T any](out *bufio.Writer, table string, rows []T, values func(int, T) string) {
	for i, row := range rows {
		if i%rowsPerInsert == 0 {
			out.WriteString("\nINSERT INTO " + table + " VALUES\n")
		}
		end := "),\n"
		if (i+1)%rowsPerInsert == 0 || i+1 == len(rows) {
			end = ");\n"
		}
		out.WriteString("  (" + values(i, row) + end)
	}
}

func uniqueHandles(members []Member) []string {
	uses := make(map[string]int, len(members))
	for _, m := range members {
		uses[m.Name]++
	}
	handles := make([]string, len(members))
	for i, m := range members {
		handles[i] = m.Name
		if uses[m.Name] == 1 {
			continue
		}
		// Somebody may have chosen a name that looks like such a handle.
		for uses[handles[i]] > 0 {
			handles[i] += " (" + m.ID + ")"
		}
		uses[handles[i]]++
	}
	return handles
}

func oneForEachPair(votes []Vote) []Vote {
	place := make(map[[2]int]int, len(votes))
	kept := make([]Vote, 0, len(votes))
	for _, v := range votes {
		pair := [2]int{v.Voter, v.Target}
		if i, seen := place[pair]; !seen {
			place[pair] = len(kept)
			kept = append(kept, v)
		} else if !kept[i].live() {
			kept[i] = v
		}
	}
	return kept
}

// quote makes a literal that means the same whatever the server's
// standard_conforming_strings is.
func quote(s string) string {
	s = "'" + strings.ReplaceAll(s, "'", "''") + "'"
	if strings.Contains(s, `\`) {
		return "E" + strings.ReplaceAll(s, `\`, `\\`)
	}
	return s
}

func timeOr(t time.Time, absent string) string {
	if t.IsZero() {
		return absent
	}
	return quote(t.UTC().Format(time.RFC3339))
}
