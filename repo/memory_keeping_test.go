package repo

import (
	"bytes"
	"os"
	"testing"
	"testing/fstest"

	"trustctl/objects"
)

// keysBackedUp makes a key backup, and reads it again.
func (p *person) keysBackedUp(page, memories bool) *Backup {
	p.w.t.Helper()
	b, err := p.Backup(page)
	if err == nil && memories {
		_, err = p.BackupMemories(b)
	}
	p.w.check(err)
	var file bytes.Buffer
	p.w.check(b.Write(&file, "long enough"))
	b, err = ReadBackup(&file, func() (string, error) { return "long enough", nil })
	p.w.check(err)
	return b
}

func (p *person) restores(b *Backup) {
	p.w.t.Helper()
	_, err := p.Restore(b, false, func() (string, error) { return "", nil })
	p.w.check(err)
}

func TestMemoriesOutliveKeysAndDisks(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		ana, ben := denOfTwo(t, tier, open, objects.GroupSettings{})
		ben.revise(ben.jot("diary"), "entry")
		ben.post("den", "old")
		ben.must((*Tx).RotateKeys)
		ben.post("den", "new")
		ben.sees("", "entry")
		exchange(ana, ben)
		for memories, want := range map[bool]string{true: "entry", false: ""} {
			again, dir, opts := ben.w.newPerson("again" + want)
			var err error
			again.Repo, _, err = Rebuild(dir, ben.keysBackedUp(false, memories), bytes.NewReader(ana.bundle("")), opts)
			ben.w.check(err)
			again.sees("", want)
			again.sees("den", "new old")
			again.holdsNoPlaintext()
		}
	})
}

func TestAnEarlyBackupOpensLaterMemories(t *testing.T) {
	people := newWorld(t).club(objects.Anonymous, "ana", "ben")
	for _, p := range people {
		page := p.keysBackedUp(true, false)
		p.jot("diary")
		p.w.check(os.Remove(p.path(keysFile)))
		p.restores(page)
		p.sees("", "diary")
	}
}

func TestAnExportHoldsTheContent(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		ana, ben := denOfTwo(t, tier, open, objects.GroupSettings{Departure: objects.Restrictive})
		ana.post("den", "hers")
		ben.post("den", "his")
		ana.jot("diary")
		exchange(ana, ben)
		ana.must(grant("den", objects.NoAccess, "ben"))
		files := fstest.MapFS{}
		ana.view(func(v *View) {
			for name, data := range v.Export().Files() {
				files[name] = &fstest.MapFile{Data: data}
			}
		})
		plain, err := ReadPlain(files)
		ana.w.check(err)
		again, dir, opts := ana.w.newPerson("again")
		_, _, err = ImportPlain(dir, plain, opts)
		ana.w.check(err)
		again.Repo = newRepo(dir, opts)
		again.restores(ana.keysBackedUp(false, true))
		again.sees("den", "hers his")
		again.sees("", "diary")
		again.holdsNoPlaintext()
		agree(ana, again)
	})
}

func TestARepairKeepsAndMendsContent(t *testing.T) {
	inBothGroups(t, func(t *testing.T, tier objects.Tier, open bool) {
		ana, ben := denOfTwo(t, tier, open, objects.GroupSettings{})
		rotten := ana.post("den", "rotten")
		ben.post("den", "sound")
		ben.jot("diary")
		exchange(ana, ben)
		ana.post("den", "news")
		path := ben.path(contentName(rotten))
		data, err := os.ReadFile(path)
		ben.w.check(err)
		data[len(data)-40] ^= 1
		ben.w.check(os.WriteFile(path, data, 0o600))
		_, err = ben.Verify()
		wantClass(t, "verifying damaged content", err, objects.ClassFailedCheck)
		_, err = ben.tryRead(rotten)
		wantClass(t, "reading damaged content", err, objects.ClassDamaged)

		ben.w.check(os.Remove(ben.path(storeFile)))
		repair, err := NewRepair(ben.dir, ben.opts)
		ben.w.check(err)
		ben.w.check(repair.Add(bytes.NewReader(ana.bundle(""))))
		_, err = repair.Run()
		ben.w.check(err)
		ben.sees("den", "news rotten sound")
		ben.sees("", "diary")
		agree(ana, ben)
	})
}

func TestDamagedContentIsAskedForAgain(t *testing.T) {
	ana, ben := denOfTwo(t, objects.Full, false, objects.GroupSettings{})
	id := ana.post("den", "rotten")
	exchange(ana, ben)
	ben.w.check(os.Truncate(ben.path(contentName(id)), 300))
	ben.misses(id)
	ana.take(ben.bundle("ana"))
	ben.gets(1, ana.bundle("ben"))
	ben.sees("den", "rotten")
}
