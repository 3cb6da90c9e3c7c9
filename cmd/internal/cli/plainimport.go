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
