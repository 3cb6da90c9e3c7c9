package faults

import (
	"archive/zip"
	"bytes"
	"os"
	"runtime"
	"strings"
	"testing"
)

func TestWhatAZippedExportUnpacksToIsLimited(t *testing.T) {
	c := newClub(t, t.TempDir(), tiers[0])
	claiming := func(size int) string {
		var file bytes.Buffer
		archive := zip.NewWriter(&file)
		_, err := archive.CreateRaw(&zip.FileHeader{Name: "objects/x", UncompressedSize64: uint64(size)}) //nolint:gosec // it is positive
		c.check(err)
		c.check(archive.Close())
		return file.String()
	}
	for over, cause := range []string{"no export of objects", "more than 5 times its size"} {
		args := []string{"import", c.file("export.zip", claiming(4<<20+5*len(claiming(0))+over))}
		c.refused(args, c.call("ana", args...), 4, cause)
	}
}

// The file is one hole, so it takes no room and holds no archive.
func TestTheSizeOfAZippedExportIsLimited(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files have no holes here unless they ask")
	}
	c := newClub(t, t.TempDir(), tiers[0])
	args := []string{"import", c.file("export.zip", "PK\x03\x04"+strings.Repeat("\x00", 26)+"objects/")}
	for over, cause := range []string{"damaged or cut short", "limit of 16GiB"} {
		c.check(os.Truncate(args[1], 16<<30+int64(over)))
		c.refused(args, c.call("ana", args...), 4, cause)
	}
}
