// Package picture draws a circle as DOT, SVG or one HTML file, with no outside
// program. The same circle always gives the same bytes.
//
// A small circle is drawn whole. A large one is summed up by distance from the
// seeds. With a focus, either is drawn as that member's neighbourhood.
package picture

import (
	"fmt"
	"strings"
	"unicode"

	"trustctl/trust"
)

// Circle is what is drawn. Members are referred to by their index.
type Circle struct {
	Title    string
	Members  []Member
	Votes    []Vote
	Findings []Finding
	// Focus, if set, is the member whose neighbourhood is drawn.
	Focus *int
	// Explain, if set, returns the lines that HTML shows for a member.
	Explain func(member int) []string
}

// Member is one person.
type Member struct {
	Name  string
	State trust.State
	Seed  bool
}

// Vote is a live vote.
type Vote struct {
	Voter, Target  int
	External, Slot bool
}

// Finding is a result of the audit.
type Finding struct {
	Kind, Message string
	// Members are marked in the picture. The subject, if any, comes first.
	Members []int
}

// look is how a state shows. The shapes differ so that colour is never needed.
type look struct {
	word, fill, line string
	dotShape, path   string
}

const stateCount = trust.S3 + 1

func lookOf(s trust.State) look {
	return [stateCount]look{
		trust.S0: {"observer", "#e9ebee", "#6b7280", "box", "M-13-13h26v26h-26z"},
		trust.S1: {"normal", "#a7e3c4", "#087f4f", "ellipse", "M-15 0a15 15 0 1 0 30 0a15 15 0 1 0-30 0z"},
		trust.S2: {"in grace", "#ffd979", "#a86a00", "diamond", "M0-19L19 0 0 19-19 0z"},
		trust.S3: {"suspended", "#e6c3ee", "#86309c", "octagon", "M-6-15H6l9 9V6l-9 9H-6l-9-9V-6z"},
	}[s]
}

// stateOrder puts good standing first.
func stateOrder() []trust.State { return []trust.State{trust.S1, trust.S2, trust.S0, trust.S3} }

func stateName(s trust.State) string { return s.String() + " " + lookOf(s).word }

const (
	inkColour      = "#1f2937"
	mutedColour    = "#5b6472"
	voteColour     = "#8a93a1"
	externalColour = "#1565c0"
	findingColour  = "#c62828"
)

// printable replaces what XML forbids, and what could reorder the text nearby.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == 0xfffe || r == 0xffff {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
