package repo

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"trustctl/objects"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
)

func says(err error, words string) bool { return err != nil && strings.Contains(err.Error(), words) }

func TestTheSizeOfAKeyBackupIsLimited(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Full)
	file, page := ana.backupFile(false), ana.backupFile(true)
	page = append(page, bytes.Repeat([]byte(" "), maxPage-len(page))...)
	for over := range 2 {
		_, whole := unwrapBackup(bytes.NewReader(file), len(file)-over)
		_, typed := ReadBackup(bytes.NewReader(append(page, " "[:over]...)), phrase("safe"))
		for what, err := range map[string]error{"a file": whole, "a page": typed} {
			if (err != nil) != (over == 1) || err != nil && !says(err, "the file is over") {
				t.Errorf("%s, %d over: %v", what, over, err)
			}
		}
	}
}

func TestACostlyKeyBackupIsNotTakenForDamage(t *testing.T) {
	file := newWorld(t).found("ana", objects.Full).backupFile(false)
	file = file[:len(file)-len(objects.ID{})]
	file = bytes.Replace(file, fmt.Appendf(nil, " %d\n", keyring.WorkFactor), fmt.Appendf(nil, " %d\n", keyring.MaxWorkFactor+1), 1)
	sum := objects.Hash("key backup", file)
	if _, err := ReadBackup(bytes.NewReader(append(file, sum[:]...)), phrase("safe")); !says(err, "work factor") {
		t.Error(err)
	}
}

func TestTheFilesOfAnExportAreLimited(t *testing.T) {
	files := fstest.MapFS{}
	newWorld(t).found("ana", objects.Full).view(func(v *View) {
		for name, data := range v.Export().Files() {
			files[name] = &fstest.MapFile{Data: data}
		}
	})
	index := files[PlainIndex].Data
	for over := range 2 {
		files[PlainIndex].Data = slices.Concat(index, bytes.Repeat([]byte("\n"), 1<<10-len(index)+over))
		if _, err := ReadPlain(files); (err != nil) != (over == 1) {
			t.Errorf("the index, %d over: %v", over, err)
		}
	}
	files[PlainIndex].Data = index
	for over := range 2 {
		large := make([]byte, objects.MaxSize+over)
		files[plainName(objects.IDOf(large))] = &fstest.MapFile{Data: large}
		if _, err := ReadPlain(files); (err != nil) != (over == 1) {
			t.Errorf("an object, %d over: %v", over, err)
		}
	}
	for _, version := range []string{"/2\n", "/10\n"} {
		files[PlainIndex].Data = bytes.Replace(index, []byte("/1\n"), []byte(version), 1)
		if _, err := ReadPlain(files); !says(err, "later build") {
			t.Errorf("version %q: %v", version, err)
		}
	}
}

// age quotes the line that it cannot parse, which may be megabytes long.
func TestAMalformedHeaderGetsAShortError(t *testing.T) {
	ana, ben := twoWhoAgree(t)
	long := func(file []byte) []byte {
		return bytes.Replace(file, []byte("\n--- "), []byte("\n--- "+strings.Repeat("x ", 10_000)), 1)
	}
	_, bundle := ana.Receive(bytes.NewReader(long(ben.bundle(""))))
	file, err := pack.Open(bytes.NewReader(long(ana.invitation("cy"))))
	ana.w.check(err)
	_, invitation := file.ReadInvitation("open sesame", nil)
	for _, err := range []error{bundle, invitation} {
		if !says(err, "damaged") || len(err.Error()) > 300 {
			t.Errorf("%.400v", err)
		}
	}
}

func TestTheOldestEntryMakesRoomInAFullInbox(t *testing.T) {
	ana, ben := denOfTwo(t, objects.Full, false, objects.GroupSettings{})
	first := ana.post("den", "first")
	ben.take(ana.bundle("ben"))
	ben.must(atDesk(func(d *Desk) error {
		d.own.Inbox = slices.Repeat([]objects.ID{first}, maxInbox-1)
		return nil
	}))
	for over := range 2 {
		latest := ana.post("den", fmt.Sprint("later ", over))
		ben.take(ana.bundle("ben"))
		ben.must(atDesk(func(d *Desk) error {
			if inbox := d.own.Inbox; len(inbox) != maxInbox || inbox[maxInbox-1] != latest || slices.IndexFunc(inbox, func(id objects.ID) bool { return id != first }) != maxInbox-1-over {
				t.Errorf("%d over: %d entries, which end in %v", over, len(inbox), inbox[max(0, len(inbox)-3):])
			}
			return nil
		}))
	}
}

func TestTheMemoriesInAKeyBackupAreLimited(t *testing.T) {
	ana := newWorld(t).found("ana", objects.Full)
	ana.revise(ana.jot("diary"), "entry")
	size := len(bytes.Join(ana.keysBackedUp(false, true).contents.Memories, nil))
	if n, err := ana.backupMemories(new(Backup), size); n != 2 || err != nil {
		t.Errorf("at the limit: %d versions, %v", n, err)
	}
	if _, err := ana.backupMemories(new(Backup), size-1); !says(err, "more than a key backup holds") {
		t.Errorf("past the limit: %v", err)
	}
}
