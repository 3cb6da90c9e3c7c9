package objects

import (
	"math"
	"reflect"
	"slices"
	"testing"
)

// agreeWithLibrary requires that the quick readers accept what the library does, and read the same.
func agreeWithLibrary(t *testing.T, data []byte) {
	t.Helper()
	var got, want payload
	ok, accepted := got.read(data), Decode(data, &want) == nil && want.Time >= 0
	if ok != accepted || ok && !reflect.DeepEqual(got, want) {
		t.Fatalf("%x is read as %v (%v), and by the library as %v (%v)", data, got, ok, want, accepted)
	}
	quick, quickErr := decodeBallot[Revoke](got.Body)
	slow, slowErr := decodeAs[Revoke](got.Body)
	if (quickErr == nil) != (slowErr == nil) || slowErr == nil && !reflect.DeepEqual(quick, slow) {
		t.Fatalf("the body %x is read as %v, and by the library as %v", got.Body, quick, slow)
	}
}

func TestPayloadsAreReadAsTheLibraryReadsThem(t *testing.T) {
	for _, n := range []uint64{0, 23, 24, 255, 256, 65535, 65536, math.MaxUint32, math.MaxUint32 + 1, math.MaxInt64} {
		data := Encode(&payload{
			Version: uint16(n), Kind: Kind(n), Time: Time(n), Term: uint32(n), Continues: n%2 == 0,
			Parents: make([]ID, n%3), Body: EncodeBody(&Revoke{Target: MemberID{1}}),
		})
		for i := range data {
			agreeWithLibrary(t, data[:i])
			agreeWithLibrary(t, slices.Insert(slices.Clone(data), i+1, 0))
			for b := range 256 {
				changed := slices.Clone(data)
				changed[i] = byte(b)
				agreeWithLibrary(t, changed)
			}
		}
	}
}
