package app

import (
	"os"
	"path/filepath"

	"trustctl/objects"
)

// RepoFolder is the name of the folder that holds a repository.
const RepoFolder = ".trust"

// dirFlag is -C. As in git, each one is relative to the one before.
type dirFlag string

func (d *dirFlag) String() string { return string(*d) }
func (d *dirFlag) Type() string   { return "DIR" }

func (d *dirFlag) Set(dir string) error {
	*d = dirFlag(d.resolve(dir))
	return nil
}

func (d *dirFlag) resolve(path string) string {
	if *d == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(string(*d), path)
}

// Path returns where a path that the user gave lies, given -C.
func (e *Env) Path(path string) string { return e.dir.resolve(path) }

// NewRepoDir returns the folder in which to create a repository: that of
// TRUSTCTL_DIR, or else .trust here. It need not exist, nor need its parent.
func (e *Env) NewRepoDir() string {
	named := e.Getenv("TRUSTCTL_DIR")
	if named == "" {
		return e.Path(RepoFolder)
	}
	if inside := filepath.Join(e.Path(named), RepoFolder); isDir(inside) {
		return inside
	}
	return e.Path(named)
}

// RepoDir finds the repository's folder: that of TRUSTCTL_DIR, or else the
// nearest .trust upward.
func (e *Env) RepoDir() (string, error) {
	if e.Getenv("TRUSTCTL_DIR") != "" {
		dir := e.NewRepoDir()
		if !isDir(dir) {
			return "", objects.ClassDamaged.Errorf("no repository at %s, which TRUSTCTL_DIR names", dir).
				WithHint("correct or unset TRUSTCTL_DIR, or start a circle there with `trustctl init`")
		}
		return dir, nil
	}
	start, err := filepath.Abs(e.Path("."))
	if err != nil {
		return "", err
	}
	// Going upward from a mistyped -C could find another circle's repository.
	if !isDir(start) {
		return "", objects.ClassDamaged.Errorf("no repository in %s: there is no such folder", e.Path(".")).
			WithHint("check the folder given to -C")
	}
	for dir := start; ; dir = filepath.Dir(dir) {
		if found := filepath.Join(dir, RepoFolder); isDir(found) {
			return found, nil
		}
		if dir == filepath.Dir(dir) {
			return "", objects.ClassDamaged.Errorf("no repository in %s or any folder above it", start).
				WithHint("start one with `trustctl init CIRCLE --as NAME`, or point at one with -C DIR")
		}
	}
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
