package picture

import (
	"crypto/sha256"
	_ "embed" // for the page
	"encoding/base64"
	"encoding/json"
	"io"
	"strings"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// maxExplained keeps the page small enough to open. Members past it can still
// be found, with their state and votes.
const maxExplained = 20_000

// pageData is what page.js reads.
type pageData struct {
	Members  []pageMember  `json:"members"`
	Votes    [][3]int      `json:"votes"` // voter, target, index into Strokes
	Findings []pageFinding `json:"findings"`
	Strokes  []stroke      `json:"strokes"`
	States   []string      `json:"states"`
	Focus    *int          `json:"focus"`
}

type pageMember struct {
	Name        string `json:"name"`
	State       int    `json:"state"`
	Seed        bool   `json:"seed,omitempty"`
	Explanation string `json:"explanation,omitempty"`
}

type pageFinding struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	Members []int  `json:"members"`
}

// HTML writes one page that needs nothing else: the picture, a search, and
// each member's explanation and votes on a click.
func HTML(w io.Writer, c Circle) error {
	v := newView(c)
	// Marshal escapes "<", so no name can close the script element.
	data, err := json.Marshal(newPageData(v))
	if err != nil {
		return err
	}
	// Browsers hash the script with its line ends normalised.
	script := strings.ReplaceAll(pageJS, "\r\n", "\n")
	hash := sha256.Sum256([]byte(script))
	// A Replacer never looks at what it has put in, so names cannot act as slots.
	_, err = strings.NewReplacer(
		"{{title}}", escape(c.Title),
		"{{hash}}", base64.StdEncoding.EncodeToString(hash[:]),
		"{{style}}", pageCSS,
		"{{picture}}", drawSVG(v, nil),
		"{{data}}", string(data),
		"{{script}}", script,
	).WriteString(w, pageHTML)
	return err
}

func newPageData(v *view) pageData {
	d := pageData{Members: []pageMember{}, Votes: [][3]int{}, Findings: []pageFinding{}, Focus: v.Focus}
	for s := range stateCount {
		d.States = append(d.States, stateName(s))
	}
	for _, m := range v.Members {
		d.Members = append(d.Members, pageMember{Name: printable(m.Name), State: int(m.State), Seed: m.Seed})
	}
	for _, i := range v.explained() {
		d.Members[i].Explanation = strings.Join(v.Explain(i), "\n")
	}
	kinds := map[stroke]int{}
	for _, vote := range v.Votes {
		s := strokeOf(vote)
		if _, seen := kinds[s]; !seen {
			kinds[s], d.Strokes = len(d.Strokes), append(d.Strokes, s)
		}
		d.Votes = append(d.Votes, [3]int{vote.Voter, vote.Target, kinds[s]})
	}
	for _, f := range v.Findings {
		d.Findings = append(d.Findings, pageFinding{f.Kind, printable(f.Message), append([]int{}, f.Members...)})
	}
	return d
}

// explained picks the members whose explanation the page holds: those drawn,
// then seeds and those in findings, then the rest.
func (v *view) explained() []int {
	if v.Explain == nil {
		return nil
	}
	var chosen []int
	taken := make([]bool, len(v.Members))
	take := func(m int) {
		if !taken[m] && len(chosen) < maxExplained {
			taken[m], chosen = true, append(chosen, m)
		}
	}
	for _, m := range v.members {
		take(m)
	}
	for m := range v.Members {
		if v.flagged[m] || v.Members[m].Seed {
			take(m)
		}
	}
	for m := range v.Members {
		take(m)
	}
	return chosen
}
