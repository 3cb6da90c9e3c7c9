package faults

import (
	"os"
	"runtime"
	"strings"
	"testing"
)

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
