package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"trustctl/objects"
	"trustctl/repo"
)

// nameLists are flags that each take several names: repeated, with commas, or as
// the words that follow, as in "--owner ada bob".
type nameLists struct {
	cmd   *cobra.Command
	marks []nameMark
}

// nameMark is one use of such a flag, with how many arguments came before it.
type nameMark struct {
	flag, value string
	after       int
}

func (l *nameLists) add(flag, usage string) {
	l.cmd.Flags().Func(flag, usage, func(value string) error {
		l.marks = append(l.marks, nameMark{flag, value, l.cmd.Flags().NArg()})
		return nil
	})
}

// sort returns the one argument that is the command's own, and the words of each flag.
func (l *nameLists) sort(args []string) (dir string, words map[string][]string, err error) {
	if len(args) == 0 || len(args) > 1 && (l.marks == nil || l.marks[0].after != 1) {
		return "", nil, objects.ClassUsage.Errorf("fork needs one DIR, before any list of names").WithHint("usage: %s", l.cmd.UseLine())
	}
	words = map[string][]string{}
	for i, mark := range l.marks {
		end := len(args)
		if i+1 < len(l.marks) {
			end = l.marks[i+1].after
		}
		if words[mark.flag] = append(words[mark.flag], mark.value); len(args) > 1 {
			words[mark.flag] = append(words[mark.flag], args[mark.after:end]...)
		}
	}
	return args[0], words, nil
}

// splitNames divides each word at its commas, unless it is somebody's name as it is.
func splitNames(v *repo.View, words []string) (names []string) {
	for _, word := range words {
		if v.State.Named(word) != nil {
			names = append(names, word)
			continue
		}
		for name := range strings.SplitSeq(word, ",") {
			names = append(names, strings.TrimSpace(name))
		}
	}
	return names
}
