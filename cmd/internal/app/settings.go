package app

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/render"
	"trustctl/objects"
)

// Settings are one user's choices. They never change the circle's rules.
type Settings struct {
	AccessLog   bool
	As          string // empty for the identity that ran init or join
	Format      render.Format
	GCAuto      bool
	LockTimeout time.Duration
	MergeEffort int
}

// Setting describes one field of [Settings].
type Setting struct {
	Key, Default, About string
	apply               func(*Settings, string) error
}

// AllSettings lists the settings by key.
func AllSettings() []Setting {
	return []Setting{
		{"access-log", "false", "keep the log that `trustctl access-log` shows",
			func(s *Settings, text string) (err error) { s.AccessLog, err = ParseBool(text); return err }},
		{"as", "", "the identity to act as, if not the one that ran init or join",
			func(s *Settings, text string) error { s.As = text; return objects.CheckName(text) }},
		{"format", "", "how to print data, if not a table on a terminal and tsv in a pipe",
			func(s *Settings, text string) error {
				format, err := OneOf(render.Formats()...)(text)
				s.Format = render.Format(format)
				return err
			}},
		{"gc.auto", "true", "collect garbage without being asked",
			func(s *Settings, text string) (err error) { s.GCAuto, err = ParseBool(text); return err }},
		{"lock-timeout", "30s", "how long to wait for a busy repository",
			func(s *Settings, text string) (err error) { s.LockTimeout, err = ParseDuration(text); return err }},
		{"merge-effort", "1", "how much work one import may take, in units of a few seconds",
			func(s *Settings, text string) (err error) {
				if s.MergeEffort, err = ParseCount(text); err == nil && (s.MergeEffort < 1 || s.MergeEffort > 100_000) {
					err = errors.New("write a number from 1 to 100000")
				}
				return err
			}},
	}
}

// FindSetting returns the setting that a user named.
func FindSetting(key string) (Setting, error) {
	all := AllSettings()
	if i := slices.IndexFunc(all, func(s Setting) bool { return strings.EqualFold(s.Key, key) }); i >= 0 {
		return all[i], nil
	}
	return Setting{}, objects.ClassUsage.Errorf("there is no setting %q", key).
		WithHint("%s", DidYouMean(key, SettingKeys(), "`trustctl config list` shows them; the circle's rules are under `trustctl policy`"))
}

// SettingKeys lists the keys of the settings.
func SettingKeys() []string {
	var keys []string
	for _, s := range AllSettings() {
		keys = append(keys, s.Key)
	}
	return keys
}

// Variable returns the environment variable that overrides the setting.
func (s Setting) Variable() string { return variableFor(s.Key) }

// ParseBool reads true or false, yes or no, on or off, 1 or 0.
func ParseBool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("write true or false")
}

// Value is a setting as it stands.
type Value struct {
	Setting
	Text   string
	Source string // "flag", "environment", "repository", "user" or "default"
	place  string // the flag, variable or file
}

// Values returns what [Env.Settings] was made from.
func (e *Env) Values() []Value { return e.values }

// findValues takes each setting from the first source that has it: cmd's
// flags, the environment, the repository's file, the user's.
func (e *Env) findValues(cmd *cobra.Command) ([]Value, error) {
	var files []*ConfigFile
	for _, locate := range []func() (*ConfigFile, error){e.RepoConfig, e.UserConfig} {
		file, err := locate()
		if err != nil {
			continue // Settings need neither a repository nor a home.
		}
		if err := file.load(); err != nil {
			return nil, err
		}
		for _, key := range file.unknownKeys() {
			e.Warn("%s has the unknown setting %q; %s", file.Path, key, DidYouMean(key, SettingKeys(), "it is ignored"))
		}
		files = append(files, file)
	}
	var values []Value
	for _, s := range AllSettings() {
		values = append(values, e.value(cmd, s, files))
	}
	return values, nil
}

func (e *Env) value(cmd *cobra.Command, s Setting, files []*ConfigFile) Value {
	// Only a flag that holds everywhere is a setting: graph has a --format of its own.
	if flag := cmd.Root().PersistentFlags().Lookup(s.Key); flag != nil && flag.Changed {
		return Value{s, flag.Value.String(), "flag", "--" + s.Key}
	}
	if text := e.Getenv(s.Variable()); text != "" {
		return Value{s, text, "environment", s.Variable()}
	}
	for _, file := range files {
		if text := file.get(s.Key); text != "" {
			return Value{s, text, file.source, s.Key + " in " + file.Path}
		}
	}
	return Value{Setting: s, Text: s.Default, Source: "default"}
}

const withoutSettings = "trustctl-without-settings"

// WithoutSettings lets cmd run when the settings are broken, as it must if it
// is a way to mend them. It gets the zero [Settings].
func WithoutSettings(cmd *cobra.Command) *cobra.Command {
	annotate(cmd, withoutSettings, "true")
	return cmd
}

func (e *Env) loadSettings(cmd *cobra.Command) error {
	if cmd.Annotations[withoutSettings] != "" {
		return nil
	}
	values, err := e.findValues(cmd)
	if err != nil {
		return err
	}
	e.values = values
	for _, v := range values {
		// An empty --as, from a script's unset variable, must not mean somebody else.
		if v.Text == "" && v.Source == "default" {
			continue
		}
		if err := v.apply(&e.Settings, v.Text); err != nil {
			return v.refusal(err)
		}
	}
	return nil
}

func (v Value) refusal(reason error) error {
	class := objects.ClassUsage
	if v.Source == repoSource || v.Source == userSource {
		class = objects.ClassDamaged
	}
	return class.Errorf("%s cannot be %q", cmp.Or(v.place, v.Key), v.Text).WithHint("%v", reason)
}
