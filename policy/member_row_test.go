package policy

import (
	"math/rand/v2"
	"reflect"
	"testing"
	"unsafe"
)

// scramble gives every field a value, so that one which a layout forgets is missed.
func scramble(v reflect.Value, rng *rand.Rand) {
	switch v.Kind() {
	case reflect.Struct:
		for _, f := range v.Fields() {
			scramble(reflect.NewAt(f.Type(), unsafe.Pointer(f.UnsafeAddr())).Elem(), rng)
		}
	case reflect.Slice:
		if n := rng.IntN(3); n > 0 {
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			scramble(v.Index(i), rng)
		}
	case reflect.Bool:
		v.SetBool(rng.IntN(2) == 0)
	case reflect.String:
		v.SetString("zoë 李"[:rng.IntN(9)])
	case reflect.Int, reflect.Int32, reflect.Int64:
		v.SetInt(rng.Int64() - rng.Int64())
	default:
		v.SetUint(rng.Uint64())
	}
}

func TestALayoutKeepsEveryField(t *testing.T) {
	rng, s := rand.New(rand.NewPCG(1, 2)), newState()
	for range 200 {
		m, l := new(Member), new(Label)
		scramble(reflect.ValueOf(m).Elem(), rng)
		scramble(reflect.ValueOf(l).Elem(), rng)
		if got := s.members.read(s.members.write(m, new(layout))); !reflect.DeepEqual(got, m) {
			t.Fatalf("%+v comes back as %+v", m, got)
		}
		if got := s.labels.read(s.labels.write(l, new(layout))); *got != *l {
			t.Fatalf("%+v comes back as %+v", l, got)
		}
	}
}
