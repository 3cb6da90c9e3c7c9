package cli

import (
	"archive/zip"
	"bufio"
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

const maxArchive = 16 * app.GiB

// importExport imports a folder or an archive of objects. It reports false, and
// does nothing, if name is any other file.
func importExport(c *change, name string) (bool, error) {
	e := c.env
	if name == "-" {
		in := bufio.NewReader(e.Stdin)
		e.Stdin = in
		// Whoever reads it next meets an error.
		if head, _ := in.Peek(archiveHead); !isArchive(head) {
			return false, nil
		}
		data, err := e.ReadFile(name, maxArchive)
		if err != nil {
			return true, err
		}
		return true, importArchive(c, bytes.NewReader(data), int64(len(data)))
	}
	info, err := os.Stat(e.Path(name))
	if err == nil && info.IsDir() {
		return true, importObjects(c, os.DirFS(e.Path(name)))
	}
	if err == nil && info.Mode().IsRegular() {
		if f, err := os.Open(e.Path(name)); err == nil {
			defer f.Close()
			head := make([]byte, archiveHead)
			if _, _ = io.ReadFull(f, head); isArchive(head) {
				if err := e.CheckSize(name, maxArchive); err != nil {
					return true, err
				}
				return true, importArchive(c, f, info.Size())
			}
		}
	}
	return false, nil
}

// An archive begins with its first entry, whose name is at offset 30.
const (
	firstEntry  = "objects/"
	archiveHead = 30 + len(firstEntry)
)

func isArchive(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) && bytes.HasSuffix(head, []byte(firstEntry))
}

func importArchive(c *change, file io.ReaderAt, size int64) error {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return objects.ClassDamaged.Errorf("the export is damaged or cut short: %w", err).WithHint("nothing was changed; copy it again, or make a new one")
	}
	// An export is stored as it is, and would hardly shrink if somebody packed it again.
	room := 4*uint64(app.MiB) + 5*uint64(size)
	for _, f := range archive.File {
		if f.UncompressedSize64 > room {
			return objects.ClassDamaged.Errorf("the archive unpacks to more than 5 times its size, which no export does").WithHint("nothing was changed; make a new one")
		}
		room -= f.UncompressedSize64
	}
	return importObjects(c, archive)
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
