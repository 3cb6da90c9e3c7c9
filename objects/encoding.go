package objects

import (
	"bytes"
	"errors"
	"sync"

	"github.com/fxamacker/cbor/v2"
)

var errNotCanonical = errors.New("not in the one valid encoding")

const (
	maxList = 1 << 22
	// A null is one byte, and decodes to a whole element of a list. So that a value
	// from outside cannot swell, one longer than shortValue may have a list of only
	// one element for each bytesPerElement of its length.
	shortValue, bytesPerElement = 8 << 10, 8
)

var encoder = sync.OnceValue(func() cbor.EncMode {
	opts := cbor.CoreDetEncOptions()
	// Otherwise null and [] would be two spellings of an empty list.
	opts.NilContainers = cbor.NilContainerAsEmpty
	opts.TagsMd = cbor.TagsForbidden
	return must(opts.EncMode())
})

var decoder = sync.OnceValue(func() cbor.DecMode { return newDecoder(maxList) })

func newDecoder(longestList int) cbor.DecMode {
	return must(cbor.DecOptions{
		DupMapKey:        cbor.DupMapKeyEnforcedAPF,
		IndefLength:      cbor.IndefLengthForbidden,
		TagsMd:           cbor.TagsForbidden,
		MaxNestedLevels:  16,
		MaxArrayElements: longestList,
		MaxMapPairs:      1 << 10,
	}.DecMode())
}

// must is for errors that only a mistake in this program can cause.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Encode returns v in deterministic CBOR. It panics on a type that CBOR cannot hold.
func Encode[T any](v T) []byte { return must(encoder().Marshal(v)) }

// Decode reads what Encode wrote, and refuses every other spelling of it.
func Decode[T any](data []byte, v *T) error {
	mode := decoder()
	if len(data) > shortValue {
		mode = newDecoder(min(len(data)/bytesPerElement, maxList))
	}
	if err := mode.Unmarshal(data, v); err != nil {
		return err
	}
	if !bytes.Equal(Encode(v), data) {
		return errNotCanonical
	}
	return nil
}

// DecodeChecked is Decode for bytes that have passed it before, or that Encode
// wrote, and that a hash or checksum has protected since.
func DecodeChecked[T any](data []byte, v *T) error { return decoder().Unmarshal(data, v) }
