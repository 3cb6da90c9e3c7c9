package picture

import (
	"bufio"
	"fmt"
	"io"
	"strings"
)

const dotLegend = "double outline: seed · bold blue arrow: external vote · dashed: holds no slot · red text: audit finding"

// DOT writes the picture for Graphviz.
func DOT(w io.Writer, c Circle) error {
	v, out := newView(c), bufio.NewWriter(w)
	legend, body := dotLegend, dotNetwork
	if v.summary {
		legend, body = focusAdvice, dotSummary
	}
	fmt.Fprintf(out, "digraph circle {\n  graph [label=%s, labelloc=t, fontname=Helvetica, overlap=false];\n", dotText(v.Title, v.caption, legend))
	out.WriteString("  node [style=filled, fontname=Helvetica];\n  edge [color=\"" + voteColour + "\", fontname=Helvetica];\n")
	body(out, v)
	out.WriteString("}\n")
	return out.Flush()
}

func dotNetwork(out *bufio.Writer, v *view) {
	kinds := map[int][]string{}
	for _, f := range v.Findings {
		for _, m := range f.Members {
			if had := kinds[m]; len(had) == 0 || had[len(had)-1] != "! "+f.Kind {
				kinds[m] = append(had, "! "+f.Kind)
			}
		}
	}
	for _, i := range v.members {
		m := v.Members[i]
		l, lines := lookOf(m.State), append([]string{m.Name, stateName(m.State)}, kinds[i]...)
		fmt.Fprintf(out, "  m%d [label=%s, shape=%s, fillcolor=%q, color=%q%s%s%s];\n", i, dotText(lines...), l.dotShape, l.fill, l.line,
			when(m.Seed, ", peripheries=2"), when(v.flagged[i], `, fontcolor="`+findingColour+`"`), when(v.focused(i), ", penwidth=3"))
	}
	for _, vote := range v.votes {
		fmt.Fprintf(out, "  m%d -> m%d%s%s;\n", vote.Voter, vote.Target,
			when(vote.External, ` [color="`+externalColour+`", penwidth=2]`), when(!vote.Slot, " [style=dashed]"))
	}
}

// dotSummary draws the bands, and the votes that lead from each to the next.
func dotSummary(out *bufio.Writer, v *view) {
	bands, _ := v.tallies()
	for b, t := range bands {
		lines := []string{band(b).String()}
		for _, s := range stateOrder() {
			if t[s] > 0 {
				lines = append(lines, fmt.Sprintf("%s: %d", stateName(s), t[s]))
			}
		}
		if t.total() > 0 {
			fmt.Fprintf(out, "  band%d [label=%s, shape=box, fillcolor=white];\n", b, dotText(lines...))
		}
	}
	var onward [bandCount]int
	for _, vote := range v.Votes {
		if from := v.bandOf(vote.Voter); v.bandOf(vote.Target) == from+1 {
			onward[from]++
		}
	}
	for b, votes := range onward {
		if votes > 0 {
			fmt.Fprintf(out, "  band%d -> band%d [label=%s];\n", b, b+1, dotText(" "+counted(votes, "vote")))
		}
	}
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// dotText quotes lines as one label. Graphviz expands backslash escapes and
// HTML entities even in quoted strings.
func dotText(lines ...string) string {
	escaper := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")
	escaped := make([]string, len(lines))
	for i, line := range lines {
		escaped[i] = escaper.Replace(printable(line))
	}
	return `"` + strings.Join(escaped, `\n`) + `"`
}
