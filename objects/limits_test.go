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
			"1970":    sign(-Time(over), &Merge{}),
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

func TestLimitsOnListsAndMaps(t *testing.T) {
	// A list of n items, in size bytes. The last item takes up the slack.
	list := func(n, size int) []byte {
		items := make([][]byte, n)
		items[n-1] = make([]byte, size-len(Encode(items))-2)
		return Encode(items)
	}
	for over := range 2 {
		pairs := map[int]bool{}
		for i := range 1<<10 + over {
			pairs[i] = true
		}
		const size = 2 * shortValue
		for what, err := range map[string]error{
			"map":         Decode(Encode(pairs), new(map[int]bool)),
			"list":        DecodeChecked(Encode(make([]bool, maxList+over)), new([]bool)),
			"dense list":  Decode(list(size/bytesPerElement+over, size), new([][]byte)),
			"short value": Decode(Encode(make([]bool, shortValue-3+over)), new([]bool)),
		} {
			if (err != nil) != (over == 1) {
				t.Errorf("%s, %d over the limit: %v", what, over, err)
			}
		}
	}
}
