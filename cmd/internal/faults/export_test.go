package faults

import (
	"archive/zip"
	"bytes"
	"testing"
)

func TestWhatAZippedExportUnpacksToIsLimited(t *testing.T) {
	c := newClub(t, t.TempDir(), tiers[0])
	claiming := func(size int) string {
		var file bytes.Buffer
		archive := zip.NewWriter(&file)
		_, err := archive.CreateRaw(&zip.FileHeader{Name: "objects/x", UncompressedSize64: uint64(size)})
		c.check(err)
		c.check(archive.Close())
		return file.String()
	}
	for over, cause := range []string{"no export of objects", "more than 5 times its size"} {
		args := []string{"import", c.file("export.zip", claiming(4<<20+5*len(claiming(0))+over))}
		c.refused(args, c.call("ana", args...), 4, cause)
	}
}
