package objects

import "testing"

func TestLimitsOnWhatAnObjectSays(t *testing.T) {
	ids := func(n int) (list []ID) {
		for i := range n {
			list = append(list, ID{1, byte(i >> 8), byte(i)})
		}
		return list
	}
	for over := range 2 {
		sign := func(at Time, body Body) error {
			_, err := Sign(Header{Circle: ID{1}, Time: at, Parents: ids(1)}, body, NewSigner([32]byte{}))
			return err
		}
		var nest any = 0
		for range 16 + over {
			nest = []any{nest}
		}
		for what, err := range map[string]error{
			"time":    sign(MaxTime+Time(over), &Merge{}),
			"postage": sign(0, &Postage{Bytes: MaxPostage + int64(over)}),
			"archive": sign(0, &GroupGrant{Archive: ids(MaxArchive + over)}),
			"depth":   Decode(Encode(nest), new(any)),
		} {
			if (err != nil) != (over == 1) {
				t.Errorf("%s, %d over the limit: %v", what, over, err)
			}
		}
	}
}
