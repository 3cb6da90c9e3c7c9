package app

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"trustctl/objects"
)

// Open opens a file that the user named; "-" is stdin.
func (e *Env) Open(name string) (io.ReadCloser, error) {
	if name == "-" {
		if e.stdinRead {
			return nil, objects.ClassUsage.Errorf("only one input can come from stdin").
				WithHint("give the name of a file in the place of one `-`")
		}
		e.stdinRead = true
		return io.NopCloser(e.Stdin), nil
	}
	path := e.Path(name)
	if isDir(path) {
		return nil, objects.ClassDamaged.Errorf("cannot read %s: it is a folder", path).WithHint("name a file in it")
	}
	f, err := os.Open(path)
	if err != nil {
		hint := "check its name and permissions"
		if _, here := os.Stat(name); here == nil && path != name {
			hint = "with -C, a relative path starts from that folder; give the whole path"
		}
		return nil, objects.ClassDamaged.Errorf("cannot read %s: %w", path, cause(err)).WithHint("%s", hint)
	}
	return f, nil
}

// ReadFile returns all of a file that the user named, if it is within a limit.
func (e *Env) ReadFile(name string, limit Size) ([]byte, error) {
	if err := e.CheckSize(name, limit); err != nil {
		return nil, err
	}
	r, err := e.Open(name)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err != nil {
		return nil, objects.ClassDamaged.Errorf("cannot read %s: %w", InputName(name), cause(err))
	}
	if Size(len(data)) > limit {
		return nil, tooLarge(name, limit)
	}
	return data, nil
}

// CheckSize refuses a file that is known to be past a limit, without reading it.
func (e *Env) CheckSize(name string, limit Size) error {
	if info, err := os.Stat(e.Path(name)); name != "-" && err == nil && info.Mode().IsRegular() && Size(info.Size()) > limit {
		return tooLarge(name, limit)
	}
	return nil
}

func tooLarge(name string, limit Size) error {
	return objects.ClassDamaged.Errorf("%s is larger than the limit of %s", InputName(name), limit).
		WithHint("check that it is the file you meant")
}

// InputName returns what messages call an input.
func InputName(name string) string {
	if name == "-" {
		return "stdin"
	}
	return name
}

// cause drops the system call and the path from an error of package os.
func cause(err error) error {
	var onPath *fs.PathError
	var onLink *os.LinkError
	switch {
	case errors.As(err, &onPath):
		return onPath.Err
	case errors.As(err, &onLink):
		return onLink.Err
	}
	return err
}
