package keyring

import (
	"bytes"
	"errors"
	"testing"
)

// The real limit takes 1 GiB, so a lower one stands in for it.
func TestTheWorkFactorIsALimit(t *testing.T) {
	const limit = 4
	defer func(was int) { WorkFactor = was }(WorkFactor)
	for over, want := range []error{nil, ErrCostly} {
		WorkFactor = limit + over
		var file bytes.Buffer
		w, err := Encrypt(&file, "open sesame")
		if err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		if _, err := decrypt(&file, "open sesame", limit); !errors.Is(err, want) {
			t.Errorf("%d over: got %v, want %v", over, err, want)
		}
	}
}
