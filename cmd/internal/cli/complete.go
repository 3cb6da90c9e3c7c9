package cli

import (
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/view"
	"trustctl/cmd/internal/votesfile"
	"trustctl/objects"
)

// completeFrom offers those of a list of words that begin as typed. It stays
// silent about errors, since it runs in the middle of the user's line.
func completeFrom(e *app.Env, list func(*cobra.Command) ([]string, error)) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		e.Stdin, e.Stderr = strings.NewReader(""), io.Discard
		if e.Prepare(cmd) != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		e.Settings.LockTimeout = min(e.Settings.LockTimeout, time.Second)
		words, err := list(cmd)
		if err != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		var offered []string
		typed = objects.FoldName(typed)
		for _, word := range words {
			if strings.HasPrefix(objects.FoldName(word), typed) && render.Safe(word) == word {
				offered = append(offered, word)
			}
		}
		return withoutSharedSyntax(offered), cobra.ShellCompDirectiveNoFileComp
	}
}

// withoutSharedSyntax leaves out words that begin alike up to a character that
// a shell obeys. Bash quotes a single match, but inserts the common beginning
// of several as it is.
func withoutSharedSyntax(words []string) []string {
	start := func(word string) string { return word[:strings.IndexAny(word, "$`\\;&|<>(!")+1] }
	sharers := map[string]int{}
	for _, word := range words {
		sharers[start(word)]++
	}
	return slices.DeleteFunc(words, func(word string) bool { return start(word) != "" && sharers[start(word)] > 1 })
}

// completeNames offers the members of the repository, or those in --votes FILE.
func completeNames(e *app.Env) cobra.CompletionFunc {
	return completeFrom(e, func(cmd *cobra.Command) (names []string, err error) {
		if votes := cmd.Flags().Lookup("votes"); votes != nil && votes.Changed {
			return namesInFile(e, cmd, votes.Value.String())
		}
		err = withRepoView(e, time.Time{}, func(v *view.View) error {
			names = v.AllNames()
			return nil
		})
		return names, err
	})
}

func namesInFile(e *app.Env, cmd *cobra.Command, name string) ([]string, error) {
	in, err := e.Open(name)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	// Cobra parses the flags twice when it completes, which repeats a list.
	columns, _ := cmd.Flags().GetStringSlice("columns")
	if half := len(columns) / 2; slices.Equal(columns[:half], columns[half:]) {
		columns = columns[:half]
	}
	file, err := votesfile.Read(in, votesfile.Options{
		Columns:   columns,
		Encoding:  cmd.Flag("encoding").Value.String(),
		DateOrder: votesfile.DateOrder(cmd.Flag("date-order").Value.String()),
	})
	if err != nil {
		return nil, err
	}
	return file.Names, nil
}
