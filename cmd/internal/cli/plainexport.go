package cli

import (
	"archive/zip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// exportObjects writes the repository as plain files: in a folder, or in one zip
// archive if the output is stdout, a device or named so.
func exportObjects(e *app.Env, file *app.Output) error {
	plain, err := query(e, func(v *repo.View) (*repo.Plain, error) { return v.Export(), nil })
	if err != nil {
		return err
	}
	info, missing := os.Stat(file.Name())
	if file.IsStdout() || strings.EqualFold(filepath.Ext(file.Name()), ".zip") || missing == nil && !info.IsDir() {
		err = file.Write(app.Binary|app.Private, func(w io.Writer) error { return writeArchive(w, plain) })
	} else {
		err = writeFolder(filepath.Clean(file.Name()), plain, file.Forced())
	}
	if err == nil {
		e.Say("Wrote %s to %s. They are not encrypted, and hold no private key.", render.Count(plain.Objects(), "object"), file.Name())
	}
	return err
}

func writeArchive(w io.Writer, plain *repo.Plain) error {
	archive := zip.NewWriter(w)
	for name, data := range plain.Files() {
		f, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		if err != nil {
			return err
		}
		if _, err := f.Write(data); err != nil {
			return err
		}
	}
	return archive.Close()
}

// writeFolder fills a folder under another name, and then moves it into place.
func writeFolder(dir string, plain *repo.Plain, force bool) error {
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		if !onlyAnExport(entries) {
			return objects.ClassUsage.Errorf("%s holds other files than an export's", dir).WithHint("give -o a new folder")
		} else if !force {
			return objects.ClassUsage.Errorf("%s already exists", dir).WithHint("choose another name, or overwrite it with --force")
		}
	}
	scaffold, err := os.MkdirTemp(filepath.Dir(dir), ".trustctl-*.tmp")
	if err == nil {
		defer os.RemoveAll(scaffold)
		err = fillFolder(scaffold, plain)
	}
	if err == nil {
		err = os.RemoveAll(dir)
	}
	if err == nil {
		err = os.Rename(scaffold, dir)
	}
	if err != nil {
		return objects.ClassDamaged.Errorf("cannot write %s: %w", dir, err).WithHint("check that the folder around it exists, and its permissions and free space")
	}
	return nil
}

func onlyAnExport(entries []fs.DirEntry) (indexed bool) {
	for _, entry := range entries {
		if indexed = indexed || entry.Name() == repo.PlainIndex; !repo.IsPlainEntry(entry.Name()) {
			return false
		}
	}
	return indexed
}

func fillFolder(dir string, plain *repo.Plain) error {
	for name, data := range plain.Files() {
		path := filepath.Join(dir, filepath.FromSlash(name))
		err := os.WriteFile(path, data, 0o600)
		if errors.Is(err, fs.ErrNotExist) {
			err = errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, data, 0o600))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
