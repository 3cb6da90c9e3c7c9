package pack

import (
	"errors"
	"iter"
	"os"
	"runtime"
	"slices"

	"trustctl/objects"
)

// MaxWants bounds the versions whose content one bundle asks for.
const MaxWants = 10_000

// spoolAfter is how many bytes of content a pack keeps in memory.
const spoolAfter = 4 << 20

// Blobs yields encrypted content by the id of its version, one at a time.
type Blobs = iter.Seq2[objects.ID, []byte]

// Spool holds a pack's content until the objects that it belongs to have been judged.
type Spool struct {
	entries []spooled
	file    *os.File // it has no name, where the system allows that
	size    int64
	room    []byte // where the records were read, and the blobs are yielded
}

type spooled struct {
	id           objects.ID
	data         []byte
	offset, size int64
}

// add keeps a copy of a record, and its room for later use.
func (s *Spool) add(record []byte) (err error) {
	const n = len(objects.ID{})
	if len(record) <= n || len(record)-n > objects.MaxBlob {
		return errors.New("it holds content of an impossible length")
	}
	s.room = record
	e := spooled{id: objects.ID(record[:n]), offset: s.size, size: int64(len(record) - n)}
	if s.size += e.size; s.size <= spoolAfter {
		e.data = slices.Clone(record[n:])
	} else {
		if s.file == nil {
			if s.file, err = os.CreateTemp("", "trustctl-"); err != nil {
				return err
			}
			if os.Remove(s.file.Name()) != nil {
				runtime.AddCleanup(s, func(f *os.File) { _, _ = f.Close(), os.Remove(f.Name()) }, s.file)
			}
		}
		_, err = s.file.WriteAt(record[n:], e.offset)
	}
	s.entries = append(s.entries, e)
	return err
}

// Len counts the blobs. A nil Spool has none.
func (s *Spool) Len() int {
	if s == nil {
		return 0
	}
	return len(s.entries)
}

// All yields copies of the blobs, each in the place of the last.
func (s *Spool) All(yield func(objects.ID, []byte) bool) {
	for i := range s.Len() {
		e := s.entries[i]
		data := s.room[:e.size] // the room only ever grew
		if copy(data, e.data); e.data == nil {
			n, _ := s.file.ReadAt(data, e.offset)
			data = data[:n] // what is cut short fails the blob's checksum
		}
		if !yield(e.id, data) {
			return
		}
	}
}
