package repo

import (
	"bytes"
	"os"
	"slices"
	"testing"
	"testing/fstest"

	"trustctl/objects"
)

func phrase(text string) func() (string, error) { return func() (string, error) { return text, nil } }

func (p *person) backupFile(page bool) []byte {
	p.w.t.Helper()
	b, err := p.Backup(page)
	p.w.check(err)
	var file bytes.Buffer
	p.w.check(b.Write(&file, "safe"))
	return file.Bytes()
}

func (p *person) backup(page bool) *Backup {
	p.w.t.Helper()
	b, err := ReadBackup(bytes.NewReader(p.backupFile(page)), phrase("safe"))
	p.w.check(err)
	return b
}

func TestKeysComeBackFromABackup(t *testing.T) {
	for name, lose := range map[string]func(path string) error{
		"lost":    os.Remove,
		"damaged": func(path string) error { return os.Truncate(path, 40) },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			ana := w.found("ana", objects.Anonymous)
			ben := ana.invite("ben")
			ana.must(add("held"))
			b := ana.backup(name == "lost")
			w.check(lose(ana.path(keysFile)))
			if _, err := ana.try(vote("ben")); err == nil {
				t.Fatal("ana votes without keys")
			}
			restored, err := ana.Restore(b, false, phrase("new"))
			w.check(err)
			if restored.Name != "ana" || restored.Outdated || restored.Keeper || (restored.SetAside != "") != (name == "damaged") || !ana.Protected() {
				t.Errorf("restored %+v", restored)
			}
			ana.must(vote("ben"))
			ana.opts.As = "held"
			ana.must(vote("ben"))
			ana.opts.As = ""
			ana.must(add("later"))
			exchange(ana, ben)
			agree(ana, ben)
			_, err = ben.Restore(b, false, phrase(""))
			wantClass(t, "somebody else's backup", err, objects.ClassUsage)
			_, err = w.found("other", objects.Full).Restore(b, false, phrase(""))
			wantClass(t, "another circle's backup", err, objects.ClassDamaged)
		})
	}
}

func TestABackupAndABundleMakeACopy(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		b := ana.backup(true)
		ben := ana.invite("ben")
		ben.must(vote("ana"))
		again, dir, opts := w.newPerson("again")
		r, restored, err := Rebuild(dir, b, bytes.NewReader(ben.bundle("")), opts)
		w.check(err)
		again.Repo = r
		if !restored.Keeper || again.must(add("cy")).Checkpoint {
			t.Errorf("the restored keeper does not count as a copy: %+v", restored)
		}
		ana.must(vote("ben"))
		exchange(ana, again, ben)
		agree(ana, again, ben)
		again.must(vote("cy"))
		if !again.must(func(tx *Tx) error { return tx.Checkpoint(true) }).Checkpoint {
			t.Error("the copy cannot take over")
		}
	})
}

func TestEveryChangedByteOfABackupIsDamage(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Full)
	file := ana.backupFile(false)
	for i := range file {
		changed := slices.Clone(file)
		changed[i] ^= 0x40
		for _, bad := range [][]byte{changed, file[:i]} {
			_, err := ReadBackup(bytes.NewReader(bad), phrase("safe"))
			wantClass(t, "a damaged backup", err, objects.ClassDamaged)
		}
	}
	_, err := ReadBackup(bytes.NewReader(file), phrase("wrong"))
	wantClass(t, "a wrong passphrase", err, objects.ClassNoKey)
}

func (p *person) exported() fstest.MapFS {
	files := fstest.MapFS{}
	p.view(func(v *View) {
		for name, data := range v.Export().Files() {
			files[name] = &fstest.MapFile{Data: data}
		}
	})
	return files
}

func TestAnExportHasTheSameDigestElsewhere(t *testing.T) {
	inEveryTier(t, func(t *testing.T, tier objects.Tier) {
		w := newWorld(t)
		ana := w.found("ana", tier)
		ben := ana.invite("ben")
		moved, dir, opts := w.newPerson("moved")
		moved.Repo = newRepo(dir, opts)
		for _, change := range []func(*Tx) error{vote("ana"), add("cy"), revoke("ana"), vote("cy")} {
			ben.must(change)
			exchange(ana, ben)
			ben.must(func(tx *Tx) error { return tx.RotateKeys() })
			plain, err := ReadPlain(ben.exported())
			w.check(err)
			_, _, err = ImportPlain(dir, plain, opts)
			w.check(err)
			agree(ben, moved)
		}
		_, err := moved.try(vote("ben"))
		wantClass(t, "a vote without keys", err, objects.ClassNoKey)
		_, err = moved.Restore(ben.backup(false), false, phrase(""))
		w.check(err)
		moved.must(vote("ana"))
		exchange(ana, moved)
		agree(ana, moved)

		for name, file := range ben.exported() {
			files := ben.exported()
			files[name] = &fstest.MapFile{Data: file.Data[:len(file.Data)/2]}
			_, err := ReadPlain(files)
			wantClass(t, "half of "+name, err, objects.ClassDamaged)
			delete(files, name)
			_, err = ReadPlain(files)
			wantClass(t, "no "+name, err, objects.ClassDamaged)
		}
	})
}
