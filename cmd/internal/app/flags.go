package app

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/votesfile"
)

// value makes a flag of any type. An error from parse, or its own hint, becomes
// the hint.
type value[T any] struct {
	target *T
	kind   string
	text   string
	parse  func(string) (T, error)
}

func (v *value[T]) String() string { return v.text }
func (v *value[T]) Type() string   { return v.kind }

func (v *value[T]) Set(text string) error {
	parsed, err := v.parse(text)
	if err == nil {
		*v.target, v.text = parsed, text
	}
	return err
}

// Flag gives cmd a flag that parse reads; help calls its value kind. Without the
// flag the result is what parse makes of initial, or zero if that is empty.
func Flag[T any](cmd *cobra.Command, name, kind, initial, usage string, parse func(string) (T, error)) *T {
	v := &value[T]{target: new(T), kind: kind, parse: parse}
	if initial != "" {
		must(v.Set(initial))
	}
	cmd.Flags().Var(v, name, usage)
	return v.target
}

// DurationFlag gives cmd a flag that takes a length of time such as 30d.
func DurationFlag(cmd *cobra.Command, name, initial, usage string) *time.Duration {
	return Flag(cmd, name, "DURATION", initial, usage, ParseDuration)
}

// SizeFlag gives cmd a flag that takes a size such as 16MiB.
func SizeFlag(cmd *cobra.Command, name, initial, usage string) *Size {
	return Flag(cmd, name, "SIZE", initial, usage, ParseSize)
}

// TimeFlag gives cmd a flag that takes a time. Without it the time is zero.
func TimeFlag(cmd *cobra.Command, name, usage string) *time.Time {
	return Flag(cmd, name, "TIME", "", usage, votesfile.ParseTime)
}

// Choice gives cmd a flag that takes one of some words, which help lists after
// usage and the shell completes.
func Choice(cmd *cobra.Command, name, initial, usage string, words ...string) *string {
	chosen := Flag(cmd, name, strings.ToUpper(name), initial, usage+" "+render.Join(words, "or"), OneOf(words...))
	completeWords(cmd, name, words)
	return chosen
}

// Choices is [Choice] for a flag that takes several words, with commas between
// them or by being repeated.
func Choices(cmd *cobra.Command, name, kind, usage string, words ...string) *[]string {
	var chosen []string
	list := Flag(cmd, name, kind+",...", "", usage+" "+render.Join(words, "or"), func(text string) ([]string, error) {
		for part := range strings.SplitSeq(text, ",") {
			word, err := OneOf(words...)(part)
			if err != nil {
				return nil, err
			}
			chosen = append(chosen, word)
		}
		return chosen, nil
	})
	completeWords(cmd, name, words)
	return list
}

func completeWords(cmd *cobra.Command, flag string, words []string) {
	must(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
}

// OneOf returns a parser that takes one of some words, in any letter case.
func OneOf(words ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		i := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, strings.TrimSpace(text)) })
		if i < 0 {
			return "", fmt.Errorf("choose %s", render.Join(words, "or"))
		}
		return words[i], nil
	}
}
