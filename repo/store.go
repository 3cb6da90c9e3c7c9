package repo

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/kv"
)

// storeVersion is the format of the store. It has a row of its own, which every build can read.
const storeVersion = 1

// The first byte of each key in the store.
const (
	versionKey     = 'v'
	metaKey        = 'm'
	baseKey        = 'b' // the founding object, or the checkpoint behind which history is erased
	statePrefix    = 's' // the base's snapshot, in pieces
	coveredPrefix  = 'c' // the ids that it covers, in pieces
	retainedPrefix = 'r' // by id: covered objects that prove something in the snapshot
	historyPrefix  = 'o' // by id: the objects after the base, deferred ones too
	peerPrefix     = 'p' // by member: a peer
)

// pieceSize keeps values small, since bbolt rewrites a value's neighbours with it.
const pieceSize = 16 << 10

// meta is what the store says of this replica.
type meta struct {
	Circle objects.ID       `cbor:"1,keyasint"`
	Self   objects.MemberID `cbor:"2,keyasint"`
	Stamp  stamp            `cbor:"3,keyasint"`
	// Tip is the last checkpoint that the replica follows, and Abandoned those that it has left for a rival.
	Tip       objects.ID   `cbor:"4,keyasint,omitzero"`
	Abandoned []objects.ID `cbor:"5,keyasint,omitempty"`
	Marker    marker       `cbor:"6,keyasint,omitzero"`
	// Seen is the latest day that other people's objects have shown to have come.
	Seen objects.Time `cbor:"7,keyasint,omitzero"`
}

// stamp names one version of the store. The cache holds the one that it was made from.
type stamp struct {
	_ struct{} `cbor:",toarray"`
	// Line is new in each file that Create writes; Count then counts its commits.
	Line  [8]byte
	Count uint64
	Nonce [8]byte
}

func (s stamp) next(newFile bool) stamp {
	if s.Count++; newFile {
		s.Count = 0
		_, _ = rand.Read(s.Line[:])
	}
	_, _ = rand.Read(s.Nonce[:])
	return s
}

// after reports whether s is a later commit to the same file.
func (s stamp) after(other stamp) bool { return s.Line == other.Line && s.Count > other.Count }

// store is the objects on disk. Reading it panics as kv does.
type store struct {
	db   *kv.DB
	path string
	meta meta
	// Read on first use.
	baseObject *objects.Object
	coveredIDs policy.Covered
}

func openStore(path string, writable bool) (_ *store, err error) {
	db, err := kv.Open(path, writable)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = db.Close()
		}
	}()
	defer kv.Catch(&err)
	s := &store{db: db, path: path}
	if v := db.Get([]byte{versionKey}); laterVersion(v) {
		return nil, laterBuild(path)
	} else if len(v) != 1 || objects.DecodeChecked(db.Get([]byte{metaKey}), &s.meta) != nil {
		s.damaged("it does not say what it is")
	}
	return s, nil
}

func laterVersion(row []byte) bool { return len(row) == 1 && row[0] > storeVersion }

func laterBuild(path string) error {
	return objects.ClassDamaged.Errorf("%s was written by a later build of trustctl", path).WithHint("upgrade trustctl; nothing was changed")
}

func (s *store) damaged(why string) { panic(&kv.Damage{Path: s.path, Cause: errors.New(why)}) }

func idKey(prefix byte, id objects.ID) []byte { return append([]byte{prefix}, id[:]...) }

func peerKey(id objects.MemberID) []byte { return append([]byte{peerPrefix}, id[:]...) }

func (s *store) parse(key, raw []byte) *objects.Object {
	o, err := objects.Parse(raw)
	if err != nil || len(key) > 1 && !bytes.Equal(key[1:], o.ID[:]) {
		s.damaged("an object does not match its id")
	}
	return o
}

func (s *store) root() *objects.Object {
	if s.baseObject == nil {
		s.baseObject = s.parse(nil, s.db.Get([]byte{baseKey}))
	}
	return s.baseObject
}

func (s *store) joined(prefix byte) []byte {
	var pieces [][]byte
	for _, piece := range s.db.Scan(prefix) {
		pieces = append(pieces, piece)
	}
	return bytes.Join(pieces, nil)
}

func (s *store) covered() policy.Covered {
	if s.coveredIDs == nil {
		s.coveredIDs = s.joined(coveredPrefix)
	}
	return s.coveredIDs
}

func (s *store) base() policy.Base {
	return policy.Base{Object: s.root(), Snapshot: policy.Snapshot{State: s.joined(statePrefix), Covered: s.covered()}}
}

// has reports whether the object is, or once was, in the store.
func (s *store) has(id objects.ID) bool {
	return id == s.root().ID || s.covered().Has(id) || s.db.Get(idKey(historyPrefix, id)) != nil
}

// inventory returns what has would say, for a caller who asks about more objects than there are.
func (s *store) inventory() func(objects.ID) bool {
	stored := map[objects.ID]bool{s.root().ID: true}
	for key := range s.db.Scan(historyPrefix) {
		stored[objects.ID(key[1:])] = true
	}
	return func(id objects.ID) bool { return stored[id] || s.covered().Has(id) }
}

// erased reports whether the object was in the store, and is no longer.
func (s *store) erased(id objects.ID) bool {
	return s.covered().Has(id) && s.db.Get(idKey(retainedPrefix, id)) == nil
}

// raw returns the bytes of a stored object, or nil.
func (s *store) raw(id objects.ID) []byte {
	if raw := s.db.Get(idKey(retainedPrefix, id)); raw != nil {
		return raw
	}
	if id == s.root().ID {
		return s.root().Bytes()
	}
	return s.db.Get(idKey(historyPrefix, id))
}

// object returns a stored object, or nil.
func (s *store) object(id objects.ID) *objects.Object {
	if raw := s.raw(id); raw != nil {
		return s.parse(idKey(historyPrefix, id), raw)
	}
	return nil
}

func (s *store) rows(prefix byte) (rows []kv.Row) {
	for key, raw := range s.db.Scan(prefix) {
		rows = append(rows, kv.Row{Key: key, Value: raw})
	}
	return rows
}

// objects parses the history or the retained objects, on all cores.
func (s *store) objects(prefix byte) []*objects.Object {
	rows := s.rows(prefix)
	parsed := make([]*objects.Object, len(rows))
	var work errgroup.Group
	share := len(rows)/runtime.GOMAXPROCS(0) + 256
	for from := 0; from < len(rows); from += share {
		work.Go(func() (err error) {
			defer kv.Catch(&err)
			for i := from; i < min(from+share, len(rows)); i++ {
				parsed[i] = s.parse(rows[i].Key, rows[i].Value)
			}
			return nil
		})
	}
	if err := work.Wait(); err != nil {
		panic(err)
	}
	return parsed
}

// peer is what a member had when they made their last bundle that came here.
type peer struct {
	_     struct{} `cbor:",toarray"`
	Key   objects.SigningKey
	Heads []objects.ID
}

func (s *store) peer(id objects.MemberID) (p peer) {
	if data := s.db.Get(peerKey(id)); data != nil && objects.DecodeChecked(data, &p) != nil {
		s.damaged("a row is malformed")
	}
	return p
}

func (m meta) row() kv.Row { return kv.Row{Key: []byte{metaKey}, Value: objects.Encode(m)} }

// baseRows returns the rows with which every store begins.
func baseRows(base policy.Base) []kv.Row {
	rows := []kv.Row{{Key: []byte{versionKey}, Value: []byte{storeVersion}}, {Key: []byte{baseKey}, Value: base.Object.Bytes()}}
	for prefix, whole := range map[byte][]byte{statePrefix: base.Snapshot.State, coveredPrefix: base.Snapshot.Covered} {
		n := uint32(0)
		for piece := range slices.Chunk(whole, pieceSize) {
			rows = append(rows, kv.Row{Key: binary.BigEndian.AppendUint32([]byte{prefix}, n), Value: piece})
			n++
		}
	}
	return rows
}

func objectRow(prefix byte, o *objects.Object) kv.Row {
	return kv.Row{Key: idKey(prefix, o.ID), Value: o.Bytes()}
}

func (s *store) count(prefix byte) (n int) {
	for range s.db.Scan(prefix) {
		n++
	}
	return n
}
