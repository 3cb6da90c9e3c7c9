package objects

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"math/big"
	"os"
	"slices"
	"strings"
	"testing"
)

func sample(t testing.TB, body Body) *Object {
	t.Helper()
	o, err := Sign(Header{Circle: ID{1}, Author: MemberID{2}, Time: 1767225600, Parents: []ID{{4}, {3}}}, body, NewSigner([32]byte{5}))
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestEveryChangedByteIsRefused(t *testing.T) {
	admit := &Admit{Name: "Zoë", Role: Member, Keys: NewKeys{Origin: Held}}
	for _, o := range []*Object{sample(t, &Vote{Target: MemberID{6}}), sample(t, admit)} {
		if again, err := Open(o.Bytes()); err != nil || again.ID != o.ID {
			t.Fatalf("the object itself: %v", err)
		}
		for i := range o.Bytes() {
			for _, flip := range []byte{1, 2, 4, 8, 16, 32, 64, 128, 255} {
				raw := slices.Clone(o.Bytes())
				raw[i] ^= flip
				if _, err := Open(raw); err == nil {
					t.Fatalf("byte %d xor %d was accepted", i, flip)
				}
				if p, err := Parse(raw); err == nil && VerifyAll([]*Object{o, p})[1] {
					t.Fatalf("byte %d xor %d was accepted in a batch", i, flip)
				}
			}
			if _, err := Open(o.Bytes()[:i]); err == nil {
				t.Fatalf("the first %d bytes were accepted", i)
			}
		}
	}
}

func TestRFC8032(t *testing.T) {
	data, err := os.ReadFile("../../shared/data/rfc8032-section7.1.json")
	if err != nil {
		t.Skip("the RFC's vectors are in ../shared, which is absent")
	}
	var vectors []struct{ Name, Priv, Pub, Msg, Sig string }
	if err := json.Unmarshal(data, &vectors); err != nil || len(vectors) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	for _, v := range vectors {
		signer := NewSigner([32]byte(must(hex.DecodeString(v.Priv))))
		key, msg := signer.Key(), must(hex.DecodeString(v.Msg))
		sig := signer.sign(msg)
		if hex.EncodeToString(key[:]) != v.Pub || hex.EncodeToString(sig) != v.Sig || !key.verify(msg, sig) {
			t.Errorf("%s differs", v.Name)
		}
	}
}

func TestNobodyElseDerivesASecondID(t *testing.T) {
	o := sample(t, &Leave{})
	// Adding the group's order to S keeps the equation true.
	order, _ := new(big.Int).SetString("1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3ed", 16)
	raised := slices.Clone(o.Bytes())
	s := raised[len(raised)-32:]
	slices.Reverse(s)
	new(big.Int).Add(new(big.Int).SetBytes(s), order).FillBytes(s)
	slices.Reverse(s)
	// With the identity as key and as R, S = 0 signs anything.
	identity := SigningKey{1}
	weak := bytes.Replace(o.payload(), o.Key[:], identity[:], 1)
	weak = append(append(weak, identity[:]...), make([]byte, 32)...)
	for name, raw := range map[string][]byte{"S + L": raised, "small-order key": weak} {
		if _, err := Open(raw); err == nil || VerifyAll([]*Object{o, must(Parse(raw))})[1] {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestOnlyOneEncodingIsValid(t *testing.T) {
	signer := NewSigner([32]byte{5})
	long := append([]byte{0x8b, 0x18, 0x01}, sample(t, &Leave{}).payload()[2:]...)
	if _, err := Open(append(long, signer.Sign("object", long)...)); err == nil {
		t.Error("a version number written in two bytes was accepted")
	}
}

func TestALaterKindOrVersionStillShowsItsSigner(t *testing.T) {
	for _, u := range []*Unknown{{Version: 1, Code: 999, Data: []byte{1}}, {Version: 2, Code: KindVote, Data: []byte{1}}} {
		o, err := Open(sample(t, u).Bytes())
		if err != nil || o.Body.Kind() != 0 || o.Author != (MemberID{2}) {
			t.Errorf("%+v: %v", u, err)
		}
	}
}

func TestLimits(t *testing.T) {
	for _, over := range []int{0, 1} {
		h := Header{Circle: ID{1}}
		for i := range MaxParents + over {
			h.Parents = append(h.Parents, ID{byte(i), byte(i >> 8)})
		}
		_, parents := Sign(h, &Merge{}, NewSigner([32]byte{}))
		h.Parents = h.Parents[:1]
		_, plain := Sign(h, &SetSeeds{Members: make([]MemberID, MaxPlain/17-20+20*over)}, NewSigner([32]byte{}))
		_, large := Sign(h, &Unknown{Data: make([]byte, MaxSize-300+300*over)}, NewSigner([32]byte{}))
		for what, err := range map[string]error{
			"parents": parents, "size": plain, "large size": large, "name": CheckName(strings.Repeat("李", MaxName+over)),
		} {
			if (err != nil) != (over == 1) {
				t.Errorf("%s, %d over the limit: %v", what, over, err)
			}
		}
	}
}

func TestNames(t *testing.T) {
	if FoldName("ZOE\u0308") != FoldName("zoë") || FoldName("Sam") != "sam" || FoldName("Straße") != FoldName("STRASSE") {
		t.Error("names differ by case or normal form")
	}
	for _, bad := range []string{"", " a", "a\x1b[0m", "a\u202eb", "a\nb", "\xff"} {
		if CheckName(bad) == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, b := range []Body{&Vote{}, &SetPolicy{Cap: new(4)}, &SetSeeds{Members: []MemberID{{1}}}, &Admit{Name: "a", Keys: NewKeys{Origin: Held}}} {
		f.Add(sample(f, b).Bytes())
	}
	signer := NewSigner([32]byte{5})
	f.Fuzz(func(t *testing.T, raw []byte) {
		agreeWithLibrary(t, raw[:max(len(raw)-signatureSize, 0)])
		o, err := Parse(raw)
		if err != nil {
			return
		}
		if again, err := Sign(o.Header, o.Body, signer); err != nil || o.Key == signer.Key() && !bytes.Equal(again.payload(), o.payload()) {
			t.Fatalf("accepted input does not encode to itself: %v", err)
		}
	})
}
