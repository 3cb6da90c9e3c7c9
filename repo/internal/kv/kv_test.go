package kv

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"testing"
)

func TestAgreesWithAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	path := filepath.Join(t.TempDir(), "db")
	if err := Create(path, nil); err != nil {
		t.Fatal(err)
	}
	db, err := Open(path, true)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	want := map[string]string{}
	key := func() string { return string([]byte{byte('a' + rng.IntN(3)), byte(rng.IntN(12)), byte(rng.IntN(200))}) }
	size := func() int {
		if rng.IntN(100) == 0 {
			return rng.IntN(3 * pageSize)
		}
		return rng.IntN(40)
	}
	for round := range 60 {
		batch := map[string][]byte{}
		for range rng.IntN([]int{4, 3000}[round%2]) {
			if k := key(); rng.IntN(5) < 1+round/15 {
				batch[k] = nil
				delete(want, k)
			} else {
				batch[k] = bytes.Repeat([]byte{byte(round)}, size())
				want[k] = string(batch[k])
			}
		}
		var rows []Row
		for k, v := range batch {
			rows = append(rows, Row{[]byte(k), v})
		}
		if err := db.Write(rows); err != nil {
			t.Fatal(err)
		}
		db.Check()
		got := map[string]string{}
		for _, prefix := range []byte("_abcd") {
			for k, v := range db.Scan(prefix) {
				got[string(k)] = string(v)
			}
		}
		if !maps.Equal(got, want) {
			t.Fatalf("round %d: scanned %d rows, want %d", round, len(got), len(want))
		}
		for range 100 {
			k := key()
			if v, ok := want[k]; string(db.Get([]byte(k))) != v || (db.Get([]byte(k)) != nil) != ok {
				t.Fatalf("round %d: key %q", round, k)
			}
		}
	}
}
