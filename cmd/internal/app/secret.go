package app

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/text/unicode/norm"

	"trustctl/cmd/internal/textfile"
	"trustctl/objects"
)

// Secret is a passphrase with its sources: a file, a variable, then the
// terminal. All give normal form C, so that they agree on accented letters.
type Secret struct {
	env            *Env
	flag, variable string
	what, file     string
	known          string // a file such as stdin can be read only once
}

// Secret gives cmd a passphrase besides [Env.Passphrase]. With the name
// "invite-passphrase" it comes from --invite-passphrase-file or
// TRUSTCTL_INVITE_PASSPHRASE; what is "the invitation's passphrase".
func (e *Env) Secret(cmd *cobra.Command, name, what string) *Secret {
	return e.secret(cmd.Flags(), name, what)
}

func (e *Env) secret(flags *pflag.FlagSet, name, what string) *Secret {
	s := &Secret{env: e, flag: name + "-file", variable: variableFor(name), what: what}
	flags.StringVar(&s.file, s.flag, "", "read "+what+" from the first line of `FILE`")
	return s
}

func variableFor(name string) string {
	return "TRUSTCTL_" + strings.ToUpper(strings.ReplaceAll(strings.ReplaceAll(name, "-", "_"), ".", "_"))
}

// Given returns the passphrase from the file or the variable, and "" if there
// is neither. It never asks.
func (s *Secret) Given() (string, error) {
	switch {
	case s.known != "":
		return s.known, nil
	case s.file == "":
		return norm.NFC.String(s.env.Getenv(s.variable)), nil
	}
	data, err := s.env.ReadFile(s.file, 64*KiB)
	if err != nil {
		return "", err
	}
	text, err := textfile.Passphrase(data)
	if err != nil {
		return "", objects.ClassDamaged.Errorf("cannot read %s: %w", InputName(s.file), err).
			WithHint("put the passphrase on the first line of a plain text file")
	}
	// Either would make a passphrase that its owner cannot type.
	if text.Assumed {
		s.env.Warn("%s is not Unicode, and was read as %s; if that is not its code page, save it as UTF-8", InputName(s.file), textfile.AssumedCodePage)
	}
	if s.known = text.Content; strings.TrimSpace(s.known) != s.known {
		s.env.Warn("the passphrase in %s begins or ends with a blank, which counts as part of it", InputName(s.file))
	}
	return s.known, nil
}

// Ask returns the passphrase that was given, or else asks for it with a prompt
// such as "Passphrase for alice".
func (s *Secret) Ask(prompt string) (string, error) {
	if given, err := s.Given(); given != "" || err != nil {
		return given, err
	}
	return s.typed(prompt)
}

// Choose is [Secret.Ask] for a new passphrase, which is typed twice. It
// returns "" if the user enters none.
func (s *Secret) Choose(prompt string) (string, error) {
	if given, err := s.Given(); given != "" || err != nil {
		return given, err
	}
	first, err := s.typed(prompt)
	if first == "" || err != nil {
		return "", err
	}
	second, err := s.typed("Once more")
	if err != nil {
		return "", err
	}
	if first != second {
		return "", objects.ClassNoKey.Errorf("the two passphrases differ").WithHint("run the command again")
	}
	return first, nil
}

func (s *Secret) typed(prompt string) (string, error) {
	if !s.env.Interactive() {
		return "", objects.ClassNoKey.Errorf("no terminal on which to ask for %s", s.what).
			WithHint("give --%s FILE, or set %s", s.flag, s.variable)
	}
	line, err := s.env.ask(prompt+": ", true)
	return norm.NFC.String(line), err
}
