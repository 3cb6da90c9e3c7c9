package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

// sample is a file of several levels, whose free pages hold older values of its rows.
type sample struct {
	path string
	file []byte
	rows map[string]string
	tree
}

func newSample(t *testing.T, rows int) sample {
	t.Helper()
	s := sample{path: filepath.Join(t.TempDir(), "db"), rows: map[string]string{}}
	version := func(n int) (list []Row) {
		for i := range rows {
			key := fmt.Sprintf("k%04d", i)
			s.rows[key] = fmt.Sprintf("%d%0*d", n, 60+i%40/39*5000, i)
			list = append(list, Row{[]byte(key), []byte(s.rows[key])})
		}
		return list
	}
	check(t, Create(s.path, version(1)))
	db, err := Open(s.path, true)
	check(t, err)
	check(t, db.Write(version(2)))
	s.tree = db.tree
	check(t, db.Close())
	s.file, err = os.ReadFile(s.path)
	check(t, err)
	return s
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// use opens a changed copy of the sample, and returns the damage that f meets.
func (s sample) use(t *testing.T, change func(file []byte), f func(*DB) error) (err error) {
	t.Helper()
	file := bytes.Clone(s.file)
	change(file)
	check(t, os.WriteFile(s.path, file, 0o600))
	defer func() {
		if err != nil && !errors.As(err, new(*Damage)) {
			t.Fatalf("not reported as damage: %v", err)
		}
	}()
	db, err := Open(s.path, true)
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	defer Catch(&err)
	return f(db)
}

func contents(db *DB) map[string]string {
	rows := map[string]string{}
	for k, v := range db.Scan('k') {
		rows[string(k)] = string(v)
	}
	return rows
}

func TestNoFlippedBitInAPageHeadGivesAWrongAnswer(t *testing.T) {
	for _, rows := range []int{3, 50} { // in line, and on pages of their own
		s, noticed := newSample(t, rows), 0
		for page := range int(s.pages) {
			for bit := page % 3; bit < 8*80; bit += 3 {
				err := s.use(t, func(file []byte) { file[page*pageSize+bit/8] ^= 1 << (bit % 8) }, func(db *DB) error {
					if !maps.Equal(contents(db), s.rows) {
						t.Fatalf("page %d, bit %d: wrong rows", page, bit)
					}
					return nil
				})
				if err != nil {
					noticed++
				}
			}
		}
		if noticed == 0 {
			t.Error("no flip was noticed")
		}
	}
}

func TestABranchThatPointsElsewhereIsNoticed(t *testing.T) {
	s := newSample(t, 200)
	root := u64(s.root.data, 0)
	// That includes itself, and the free page with the same keys and older values.
	for i := range 2 {
		for target := range s.pages + 2 {
			err := s.use(t, func(file []byte) {
				binary.NativeEndian.PutUint64(file[root*pageSize+headerSize+uint64(i)*elementSize+8:], target)
			}, func(db *DB) error { contents(db); return nil })
			if (err == nil) != (target == s.root.child(i)) {
				t.Errorf("child %d at page %d: %v", i, target, err)
			}
		}
	}
}

func TestTheCommitBeforeNeverStandsInForTheLast(t *testing.T) {
	s := newSample(t, 50)
	if s.use(t, func(file []byte) { clear(file[s.number%2*pageSize:][:pageSize]) }, func(*DB) error { return nil }) == nil {
		t.Error("it opened")
	}
}

func TestAWrongListOfFreePagesStopsAWrite(t *testing.T) {
	s := newSample(t, 200)
	for target := range s.pages + 2 {
		var damaged []byte
		err := s.use(t, func(file []byte) {
			binary.NativeEndian.PutUint64(file[s.commit.freelist*pageSize+headerSize:], target)
			damaged = file
		}, func(db *DB) error { return db.Write([]Row{{[]byte("k0001"), []byte("new")}}) })
		after, _ := os.ReadFile(s.path)
		if right := target == u64(s.free, 0); (err == nil) != right || !right && !bytes.Equal(after, damaged) {
			t.Errorf("page %d listed as free: %v", target, err)
		}
	}
}

func TestAWriteDoesWithoutTheSeal(t *testing.T) {
	s := newSample(t, 200)
	check(t, s.use(t, func(file []byte) { clear(file[s.number%2*pageSize+sealAt:][:4]) }, func(db *DB) error {
		return db.Write([]Row{{[]byte("k0001"), nil}})
	}))
}

func TestSalvageNeedsNoPageHeads(t *testing.T) {
	for _, rows := range []int{3, 200} {
		s := newSample(t, rows)
		for page := range s.pages {
			if head := s.file[page*pageSize:][:headerSize]; u64(head, 0) == page {
				clear(head)
			}
		}
		s.file[bytes.Index(s.file, []byte(s.rows["k0001"]))] = '3'
		want := maps.Clone(s.rows)
		for _, r := range Salvage(s.file) {
			if r.Sound && r.Value[0] == '3' {
				t.Errorf("the changed row passed as sound")
			} else if r.Sound && want[string(r.Key)] == string(r.Value) {
				delete(want, string(r.Key))
			}
		}
		if len(want) != 1 {
			t.Errorf("of %d rows, %d were not salvaged; want only the changed one", rows, len(want))
		}
	}
}
