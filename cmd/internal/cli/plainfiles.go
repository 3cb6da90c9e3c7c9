package cli

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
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

// exportedFiles returns what a name stands for if that is a folder or an archive
// of objects, and nil if it is any other file.
func exportedFiles(e *app.Env, name string) (fs.FS, error) {
	// An archive begins with its first entry, whose name is at this offset.
	const nameOffset, firstName = 30, "objects/"
	isArchive := func(head []byte) bool {
		return bytes.HasPrefix(head, []byte("PK\x03\x04")) && bytes.HasSuffix(head, []byte(firstName))
	}
	head := make([]byte, nameOffset+len(firstName))
	if name == "-" {
		in := bufio.NewReader(e.Stdin)
		head, _ = in.Peek(len(head)) // whoever reads it next meets the error
		e.Stdin = in
	} else if info, err := os.Stat(e.Path(name)); err == nil && info.IsDir() {
		return os.DirFS(e.Path(name)), nil
	} else if err == nil && info.Mode().IsRegular() {
		if f, err := os.Open(e.Path(name)); err == nil {
			_, _ = io.ReadFull(f, head)
			f.Close()
		}
	}
	if !isArchive(head) {
		return nil, nil
	}
	data, err := e.ReadFile(name, 16*app.GiB)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, objects.ClassDamaged.Errorf("the export is damaged or cut short: %w", err).WithHint("nothing was changed; copy it again, or make a new one")
	}
	// An export is stored as it is, and would hardly shrink if somebody packed it again.
	room := 4*uint64(app.MiB) + 5*uint64(len(data))
	for _, f := range archive.File {
		if f.UncompressedSize64 > room {
			return nil, objects.ClassDamaged.Errorf("the archive unpacks to more than 5 times its size, which no export does").WithHint("nothing was changed; make a new one")
		}
		room -= f.UncompressedSize64
	}
	return archive, nil
}

// importObjects is import, given an export of objects.
func importObjects(c *change, files fs.FS) error {
	e, opts := c.env, c.options()
	progress := e.Progress("importing")
	defer progress.Stop()
	opts.DryRun, opts.Progress = *c.dryRun, progress.Set
	plain, err := repo.ReadPlain(files)
	if err != nil {
		return err
	}
	dir, missing := e.RepoDir()
	if missing != nil {
		dir = e.NewRepoDir()
	}
	_, missing = repo.Open(dir, opts)
	imported, report, err := repo.ImportPlain(dir, plain, opts)
	if progress.Stop(); err != nil {
		return err
	}
	o := importOutcome(report, imported, "the export")
	if missing != nil {
		o = outcomeOf(new(repo.Report), fmt.Sprintf("Built a repository in %s from %s. It holds no keys.", dir, render.Count(imported.New, "object")))
		o.hints = []string{"it can be read and verified as it is; to act in it, run `trustctl key restore FILE`"}
		o.attested = imported.Attested
	}
	return c.tell(o)
}
