package cli

import (
	"bytes"
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"testing"

	"filippo.io/age"
	"github.com/fxamacker/cbor/v2"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/crypto/chacha20poly1305"
)

func labelled(purpose string, parts ...[]byte) []byte {
	return slices.Concat([]byte("trustctl "+purpose+" v1\x00"), slices.Concat(parts...))
}

func labelledHash(purpose string, parts ...[]byte) []byte {
	sum := sha256.Sum256(labelled(purpose, parts...))
	return sum[:]
}

type bundleKey []byte

func (k bundleKey) Unwrap(stanzas []*age.Stanza) ([]byte, error) {
	aead, err := chacha20poly1305.NewX(labelledHash("bundle key", k))
	if err != nil || len(stanzas) != 1 || stanzas[0].Type != "trustctl-circle" {
		return nil, age.ErrIncorrectIdentity
	}
	return aead.Open(nil, stanzas[0].Body[:24], stanzas[0].Body[24:], nil)
}

// This reader follows docs/bundles.md, and uses no code of the product's.
func TestABundleCanBeReadFromTheManual(t *testing.T) {
	t.Parallel()
	w := newTown(t, tierFlags["full"], "bob")
	w.each("ada: bundle create -o ../file", "ada: export --format objects -o ../plain", "bob: key backup -o ../backup")
	backup, file := w.read("backup"), w.read("file")

	passphrase, err := age.NewScryptIdentity("swordfish")
	w.must(err)
	plain, err := age.Decrypt(bytes.NewReader(backup[len("trustctl-key-backup/1\n"):len(backup)-32]), passphrase)
	w.must(err)
	var saved struct {
		Ring struct {
			Keys [][2][]byte `cbor:"1,keyasint"`
		} `cbor:"3,keyasint"`
	}
	w.must(cbor.NewDecoder(plain).Decode(&saved))
	mine, err := ecdh.X25519().NewPrivateKey(labelledHash("sealing key", saved.Ring.Keys[len(saved.Ring.Keys)-1][1]))
	w.must(err)

	end := 18 + 4 + 32 + 48*int(binary.BigEndian.Uint32(file[18:]))
	preamble := file[end : end+32]
	once, err := ecdh.X25519().NewPublicKey(file[22:54])
	w.must(err)
	shared, err := mine.ECDH(once)
	w.must(err)
	boxKey, err := hkdf.Key(sha256.New, shared, slices.Concat(once.Bytes(), mine.PublicKey().Bytes()), "trustctl wrapped key v1", 32)
	w.must(err)
	boxes, err := chacha20poly1305.New(boxKey)
	w.must(err)
	var key bundleKey
	for box := range slices.Chunk(file[54:end], 48) {
		if secret, err := boxes.Open(nil, make([]byte, 12), box, nil); err == nil {
			key = secret
		}
	}
	plain, err = age.Decrypt(bytes.NewReader(file[end+32:]), key)
	w.must(err)
	stream, err := zstd.NewReader(plain)
	w.must(err)
	defer stream.Close()
	pack, err := io.ReadAll(stream)
	w.must(err)

	records := map[byte][][]byte{}
	for rest := pack; len(rest) > 0; {
		size, n := binary.Uvarint(rest[1:])
		records[rest[0]], rest = append(records[rest[0]], rest[1+n:][:size]), rest[1+n:][size:]
	}
	var header struct {
		Key     []byte `cbor:"3,keyasint"`
		Objects int    `cbor:"10,keyasint"`
	}
	w.must(cbor.Unmarshal(records[1][0], &header))
	signed := sha256.Sum256(slices.Concat(preamble, pack[:len(pack)-2-ed25519.SignatureSize]))
	if !bytes.Equal(preamble, labelledHash("preamble", file[:end])) || !ed25519.Verify(header.Key, labelled("pack", signed[:]), records[6][0]) {
		t.Error("the preamble or the signature is not as the manual says")
	}
	if header.Objects == 0 || header.Objects != len(records[5]) {
		t.Errorf("the header counts %d objects, and there are %d", header.Objects, len(records[5]))
	}
	for _, object := range slices.Concat(records[2], records[5]) {
		id := labelledHash("id", object)
		if !bytes.Equal(w.read(fmt.Sprintf("plain/objects/%x/%x", id[:1], id[1:])), object) {
			t.Errorf("the export has other bytes for %x", id)
		}
	}
}
