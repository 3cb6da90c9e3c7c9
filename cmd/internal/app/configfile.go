package app

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/viper"

	"trustctl/cmd/internal/textfile"
	"trustctl/objects"
)

const (
	configName = "config.toml"
	repoSource = "repository"
	userSource = "user"
	maxConfig  = 64 * KiB
)

// ConfigFile is a TOML file of settings, which need not exist.
type ConfigFile struct {
	Path   string
	source string
	values *viper.Viper // nil when there is no file
}

// RepoConfig returns the repository's file of settings.
func (e *Env) RepoConfig() (*ConfigFile, error) {
	dir, err := e.RepoDir()
	if err != nil {
		return nil, err
	}
	return &ConfigFile{Path: filepath.Join(dir, configName), source: repoSource}, nil
}

// UserConfig returns the user's file of settings.
func (e *Env) UserConfig() (*ConfigFile, error) {
	dir := e.Getenv("XDG_CONFIG_HOME")
	if dir == "" {
		var err error
		if dir, err = os.UserConfigDir(); err != nil {
			return nil, objects.ClassDamaged.Errorf("no folder for your settings: %w", err).WithHint("set XDG_CONFIG_HOME")
		}
	}
	return &ConfigFile{Path: filepath.Join(dir, "trustctl", configName), source: userSource}, nil
}

func (f *ConfigFile) load() error {
	const hint = `correct or remove the file; a line of it reads like format = "json"`
	data, err := readConfig(f.Path)
	if errors.Is(err, fs.ErrNotExist) || err != nil && !isDir(filepath.Dir(f.Path)) {
		return nil
	}
	var text textfile.Text
	if err == nil {
		text, err = textfile.Decode(data, "")
	}
	if err == nil {
		f.values = newViper()
		err = f.values.ReadConfig(strings.NewReader(text.Content))
	}
	var syntax *toml.DecodeError
	if errors.As(err, &syntax) {
		line, _ := syntax.Position()
		return objects.ClassDamaged.Errorf("cannot read %s: line %d is not TOML", f.Path, line).WithHint(hint)
	}
	if err != nil {
		return objects.ClassDamaged.Errorf("cannot read %s: %w", f.Path, cause(err)).WithHint(hint)
	}
	return nil
}

func readConfig(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, int64(maxConfig)+1))
	if Size(len(data)) > maxConfig {
		return nil, fmt.Errorf("it is larger than the limit of %s", maxConfig)
	}
	return data, err
}

func newViper() *viper.Viper {
	v := viper.New()
	v.SetConfigType("toml")
	return v
}

func (f *ConfigFile) get(key string) string {
	if f.values == nil || !f.values.IsSet(key) {
		return ""
	}
	// A list or a table is spelt out, so that it is refused and not taken for no value.
	return fmt.Sprint(f.values.Get(key))
}

func (f *ConfigFile) keys() []string {
	if f.values == nil {
		return nil
	}
	return slices.Sorted(slices.Values(f.values.AllKeys()))
}

func (f *ConfigFile) unknownKeys() []string {
	return slices.DeleteFunc(f.keys(), func(key string) bool { return slices.Contains(SettingKeys(), key) })
}

// Set checks a value and saves it.
func (f *ConfigFile) Set(s Setting, text string) error {
	if err := s.apply(new(Settings), text); err != nil {
		return Value{Setting: s, Text: text}.refusal(err)
	}
	next, err := f.without(s)
	if err != nil {
		return err
	}
	next.Set(s.Key, text)
	if s.Default == "true" || s.Default == "false" {
		on, _ := ParseBool(text) // checked above
		next.Set(s.Key, on)
	}
	return f.save(next)
}

// Unset removes a setting, and reports whether the file had it.
func (f *ConfigFile) Unset(s Setting) (bool, error) {
	next, err := f.without(s)
	if err != nil || !slices.Contains(f.keys(), s.Key) {
		return false, err
	}
	return true, f.save(next)
}

// without copies all other keys, even unknown ones, since viper cannot delete.
func (f *ConfigFile) without(s Setting) (*viper.Viper, error) {
	if err := f.load(); err != nil {
		return nil, err
	}
	next := newViper()
	for _, key := range f.keys() {
		if key != s.Key {
			next.Set(key, f.values.Get(key))
		}
	}
	return next, nil
}

func (f *ConfigFile) save(v *viper.Viper) error {
	if err := os.MkdirAll(filepath.Dir(f.Path), 0o700); err != nil {
		return objects.ClassDamaged.Errorf("cannot write %s: %w", f.Path, cause(err)).WithHint("check the folder's permissions")
	}
	return writeFile(f.Path, Private, func(w io.Writer) error { return v.WriteConfigTo(w) })
}
