package main

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"trustctl/cmd/internal/app"
)

// manual writes roff itself. cobra/doc would read help as Markdown, which
// garbles shell examples, and it skips help topics and dates each page.
func manual(cmd *cobra.Command) []byte {
	var b bytes.Buffer
	fmt.Fprintf(&b, ".TH %s 1 \"\" trustctl \"trustctl manual\"\n.nh\n.ad l\n", strings.ToUpper(pageName(cmd)))
	fmt.Fprintf(&b, ".SH NAME\n%s \\- %s\n", roff(pageName(cmd)), roff(cmd.Short))
	switch {
	case cmd.HasSubCommands():
		fmt.Fprintf(&b, ".SH SYNOPSIS\n\\fB%s\\fP COMMAND [flags]\n", roff(cmd.CommandPath()))
	case cmd.Runnable():
		operands := strings.TrimPrefix(cmd.Use, cmd.Name())
		fmt.Fprintf(&b, ".SH SYNOPSIS\n\\fB%s\\fP%s [flags]\n", roff(cmd.CommandPath()), roff(operands))
	}
	b.WriteString(".SH DESCRIPTION\n")
	for paragraph := range strings.SplitSeq(strings.Trim(cmp.Or(cmd.Long, cmd.Short+"."), "\n"), "\n\n") {
		writeParagraph(&b, paragraph)
	}
	if children := app.Children(cmd); len(children) > 0 {
		b.WriteString(".SH COMMANDS\n")
		for _, child := range children {
			fmt.Fprintf(&b, ".TP\n\\fB%s\\fP(1)\n%s\n", roff(pageName(child)), roff(child.Short))
		}
	}
	if cmd.Runnable() {
		writeFlags(&b, "OPTIONS", cmd.LocalFlags())
		writeFlags(&b, "OPTIONS OF EVERY COMMAND", cmd.InheritedFlags())
		b.WriteString(".SH EXAMPLES\n")
		writeParagraph(&b, cmd.Example)
	}
	if cmd.HasParent() {
		fmt.Fprintf(&b, ".SH SEE ALSO\n\\fB%s\\fP(1)\n", roff(pageName(cmd.Parent())))
	}
	return b.Bytes()
}

func pageName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

// writeParagraph keeps the lines of an indented paragraph as they are.
func writeParagraph(b *bytes.Buffer, text string) {
	if strings.HasPrefix(text, " ") || strings.Contains(text, "\n ") {
		fmt.Fprintf(b, ".PP\n.nf\n%s\n.fi\n", roff(text))
	} else {
		fmt.Fprintf(b, ".PP\n%s\n", roff(text))
	}
}

func writeFlags(b *bytes.Buffer, title string, flags *pflag.FlagSet) {
	if !flags.HasAvailableFlags() {
		return
	}
	fmt.Fprintf(b, ".SH %s\n", title)
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		b.WriteString(".TP\n")
		if f.Shorthand != "" {
			fmt.Fprintf(b, `\fB\-%s\fP, `, f.Shorthand)
		}
		fmt.Fprintf(b, `\fB%s\fP`, roff("--"+f.Name))
		operand, usage := pflag.UnquoteUsage(f)
		if operand != "" {
			fmt.Fprintf(b, ` \fI%s\fP`, roff(operand))
		}
		if !slices.Contains([]string{"", "false", "0", "[]"}, f.DefValue) {
			usage += " (default " + f.DefValue + ")"
		}
		fmt.Fprintf(b, "\n%s\n", roff(usage))
	})
}

func roff(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n.", "\n\\&.").Replace(text)
	if strings.HasPrefix(text, ".") {
		return `\&` + text
	}
	return text
}
