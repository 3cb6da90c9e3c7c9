package blob

import (
	"bytes"
	"errors"
	"testing"

	"trustctl/repo/internal/keyring"
)

func TestEveryChangedByteIsRefused(t *testing.T) {
	key := keyring.NewSecret()
	keys, data := Keys{}.Add(key), Seal(key, []byte("title"), []byte("text"))
	if label, content, err := keys.Open(bytes.Clone(data)); err != nil || string(label)+string(content) != "titletext" || len(data) != Overhead+9 {
		t.Fatalf("%q %q in %d bytes: %v", label, content, len(data), err)
	}
	if _, _, err := (Keys{}).Add(keyring.NewSecret()).Open(data); !errors.Is(err, ErrNoKey) {
		t.Errorf("with another key: %v", err)
	}
	for i := range data {
		changed := bytes.Clone(data)
		changed[i] ^= 1
		if Sound(changed) || Sound(data[:i]) {
			t.Fatalf("byte %d: it passes for sound", i)
		}
		if _, _, err := keys.Open(changed); err == nil && i < len(data)-32 {
			t.Fatalf("byte %d was changed, and it opens", i)
		}
		if _, _, err := keys.Open(bytes.Clone(data[:i])); err == nil {
			t.Fatalf("the first %d bytes open", i)
		}
	}
}
