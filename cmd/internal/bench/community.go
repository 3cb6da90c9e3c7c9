package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"time"
)

const (
	clubSize      = 6
	actsPerMember = 3
	seedCount     = 27
	hubVoters     = 20_000
	span          = 2 * 365 * 24 * time.Hour
)

// end is when every generated history ends, and what the clock says while it is measured.
func end() time.Time { return time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC) }

type act struct {
	voter, target int
	revoke        bool
	at            time.Time
}

// community is a seeded history: one act in ten is a revocation, and four votes in five stay within a club.
type community struct {
	members int
	acts    []act
	votes   [][]int // each member's targets at the end
}

func name(member int) string { return fmt.Sprintf("m%07d", member) }

func generate(members int) *community {
	rng := rand.New(rand.NewPCG(1, uint64(members)))
	c := &community{members: members, votes: make([][]int, members)}
	for total := members * actsPerMember; len(c.acts) < total; {
		a := act{voter: rng.IntN(members), at: end().Add(-span / time.Duration(total) * time.Duration(total-len(c.acts)))}
		held := c.votes[a.voter]
		if a.target = min(a.voter/clubSize*clubSize+rng.IntN(clubSize), members-1); rng.IntN(5) == 0 {
			a.target = rng.IntN(members)
		}
		switch {
		case len(held) > 0 && rng.IntN(12) == 0:
			a.target, a.revoke = held[0], true
			c.votes[a.voter] = held[1:]
		case len(held) < 3 && a.target != a.voter && !slices.Contains(held, a.target):
			c.votes[a.voter] = append(held, a.target)
		default:
			continue
		}
		c.acts = append(c.acts, a)
	}
	return c
}

// withHub returns the same history, in which a fifth of the members, up to
// hubVoters, give their first vote to one member.
func (c *community) withHub() *community {
	hub := &community{members: c.members, acts: slices.Clone(c.acts)}
	diverted := map[int]int{}
	for i, a := range hub.acts {
		if was, done := diverted[a.voter]; done && a.revoke && a.target == was {
			hub.acts[i].target = 1
			diverted[a.voter] = -1
		} else if !done && len(diverted) < min(hubVoters, c.members/5) && i >= len(c.acts)*2/3 && !a.revoke {
			diverted[a.voter], hub.acts[i].target = a.target, 1
		}
	}
	return hub
}

func seedsOf(members int) (seeds []int) {
	for i := range seedCount {
		seeds = append(seeds, i*(members/seedCount))
	}
	return seeds
}

func seedFlag(members int) string {
	var names []string
	for _, seed := range seedsOf(members) {
		names = append(names, name(seed))
	}
	return "--seed=" + strings.Join(names, ",")
}

func (c *community) writeCSV(path string, timed bool) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f) // it keeps the first error for Flush
	_, _ = w.WriteString(map[bool]string{false: "voter,target,action\n", true: "voter,target,action,time\n"}[timed])
	for _, a := range c.acts {
		_, _ = fmt.Fprintf(w, "%s,%s,%s", name(a.voter), name(a.target), map[bool]string{false: "vote", true: "revoke"}[a.revoke])
		if timed {
			_, _ = fmt.Fprintf(w, ",%d", a.at.Unix())
		}
		_ = w.WriteByte('\n')
	}
	return errors.Join(w.Flush(), f.Close())
}

// facts is what the measuring process needs to know of a community.
type facts struct {
	// Signatures is one for each member and live vote.
	Signatures int
	// Spare are votes that could be cast, each by another voter.
	Spare [][2]string
}

func (c *community) facts() facts {
	f := facts{Signatures: c.members}
	for voter, held := range c.votes {
		f.Signatures += len(held)
		target := (voter + 1) % c.members
		if len(held) > 0 && len(held) < 3 && len(c.votes[target]) > 0 && !slices.Contains(held, target) && len(f.Spare) < 200 {
			f.Spare = append(f.Spare, [2]string{name(voter), name(target)})
		}
	}
	return f
}
