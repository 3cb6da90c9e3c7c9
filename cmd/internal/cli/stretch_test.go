package cli

import (
	"testing"
	_ "unsafe" // for go:linkname
)

// The scripts hand out dozens of invitations, and would spend their time
// stretching passphrases. The product has no setting that weakens that.
//
//go:linkname workFactor trustctl/repo/internal/keyring.WorkFactor
var workFactor int

var shippedWorkFactor = func() (was int) {
	was, workFactor = workFactor, 2
	return was
}()

func TestPassphrasesAreStretchedAsAgeDoes(t *testing.T) {
	if shippedWorkFactor < 18 {
		t.Errorf("scrypt gets 2^%d rounds, and age gives it 2^18", shippedWorkFactor)
	}
}
