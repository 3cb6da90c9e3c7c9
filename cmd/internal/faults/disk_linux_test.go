package faults

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

func smallDisk(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := unix.Mount("tmpfs", dir, "tmpfs", 0, "size=8m"); err != nil {
		t.Skipf("no file system can be mounted here: %v", err)
	}
	t.Cleanup(func() { _ = unix.Unmount(dir, 0) })
	return dir
}

// Each command gets more and more room, so that the disk fills at each of its writes.
// With TRUSTCTL_TEST_EVERY_PAGE=1 it gets one page more each time.
func TestAFullDiskLosesNothing(t *testing.T) {
	const page = 4096
	disk := smallDisk(t)
	c, filler, refusals := newClub(t, disk, tiers[0]), filepath.Join(disk, "filler"), 0
	for _, ch := range chores() {
		trial := c.prepare(ch)
		for room := int64(0); ; {
			var stat unix.Statfs_t
			c.check(unix.Statfs(disk, &stat))
			c.check(os.WriteFile(filler, make([]byte, int64(stat.Bfree)*page-room*page), 0o600))
			r := c.call(trial.folder, trial.args...)
			c.must("ana", "state")
			c.check(os.Remove(filler))
			if r.code == 0 {
				break
			}
			c.refused(trial.args, r, 4, "the disk is full")
			if refusals++; trial.settled() || c.litter("") != nil {
				t.Fatalf("%v, with room for %d pages, fails and changes something: %s%v", trial.args, room, r.stderr, c.litter(""))
			}
			if room++; os.Getenv("TRUSTCTL_TEST_EVERY_PAGE") == "" {
				room *= 4
			}
		}
		trial.finished()
	}
	t.Logf("%d refusals", refusals)
}

func TestAReadOnlyRepositoryCanBeRead(t *testing.T) {
	t.Run("disk", func(t *testing.T) {
		c := newClub(t, smallDisk(t), tiers[1])
		c.readOnly("read-only", chores(), func(locked bool) {
			c.check(unix.Mount("", c.disk, "", unix.MS_REMOUNT|map[bool]uintptr{true: unix.MS_RDONLY}[locked], ""))
		})
	})
	t.Run("permissions", func(t *testing.T) {
		c := newClub(t, t.TempDir(), tiers[0])
		c.readOnly("permission denied", chores()[:2], func(locked bool) {
			if c.attr = nil; locked && os.Geteuid() == 0 {
				// Without its privileges, root is only the files' owner.
				c.attr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWUSER}
				if r := c.run("ana", "version"); r.code != 0 {
					t.Skipf("root cannot give up its privileges here: %s", r.stderr)
				}
			}
			c.check(filepath.WalkDir(c.disk, func(path string, _ fs.DirEntry, _ error) error {
				return os.Chmod(path, map[bool]fs.FileMode{true: 0o500, false: 0o700}[locked])
			}))
		})
	})
}

func (c *club) readOnly(cause string, writes []chore, lock func(bool)) {
	defer lock(false)
	for _, ch := range writes {
		trial := c.prepare(ch)
		lock(true)
		c.refused(trial.args, c.call(trial.folder, trial.args...), 4, cause)
		lock(false)
		// Where a file's birth is not recorded, a change of its mode makes it look like a copy.
		if !recordsBirth(c.disk) {
			c.must("ana", "checkpoint", "--here")
		}
	}
	want, digest := c.facts("ana"), c.verify("ana")
	for _, missing := range []string{"", "cache", "lock"} {
		if missing != "" {
			c.check(os.Remove(filepath.Join(c.disk, "ana", ".trust", missing)))
		}
		lock(true)
		if got := c.facts("ana"); !slices.Equal(got, want) || c.verify("ana") != digest {
			c.Errorf("without %q: got %q, want %q", missing, got, want)
		}
		c.must("ana", "member", "add", "zed", "--dry-run")
		lock(false)
	}
}

func recordsBirth(path string) bool {
	var stat unix.Statx_t
	return unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_BTIME, &stat) == nil && stat.Mask&unix.STATX_BTIME != 0
}

// exFAT has no permissions, no links and no lasting inode numbers.
func TestEverythingWorksOnAUSBStick(t *testing.T) {
	image, disk := filepath.Join(t.TempDir(), "stick"), t.TempDir()
	system := func(args ...string) {
		if out, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
			t.Skipf("this needs root, exfatprogs and exfat-fuse: %v: %v %s", args, err, out)
		}
	}
	system("truncate", "--size", "32M", image)
	system("mkfs.exfat", image)
	plugIn := []string{"mount", "-t", "exfat-fuse", "-o", "loop", image, disk}
	system(plugIn...)
	t.Cleanup(func() { _ = exec.Command("umount", disk).Run() })
	c := newClub(t, disk, tiers[0])
	for _, ch := range chores() {
		trial := c.prepare(ch)
		c.must(trial.folder, trial.args...)
		trial.finished()
	}
	digest := c.verify("ana")
	system("umount", disk)
	system(plugIn...)
	if c.verify("ana") != digest {
		t.Error("the digest has changed")
	}
	// Its files may now look like copies.
	c.pair()
	c.must("ana", "checkpoint", "--here")
}
