package repo

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/fxamacker/cbor/v2"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/kv"
	"trustctl/repo/internal/pack"
)

// remains are what can be learnt from a store and a cache in any condition.
type remains struct {
	// sound says that nothing was wrong with the store.
	sound bool
	// meta is the latest that is legible; its fields are zero where nothing tells.
	meta meta
	// base has a nil Object if that is lost. Its snapshot may be damaged.
	base    policy.Base
	objects []*objects.Object
	peers   []kv.Row
	// final are ids that the base was, or covered.
	final []objects.ID
	// cache is nil unless all of it is legible.
	cache *draft
}

func (r *Repo) salvage() (*remains, error) {
	file, err := os.ReadFile(r.path(storeFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	left := &remains{cache: readCache(r.path(cacheFile))}
	rows := kv.Salvage(file)
	if slices.ContainsFunc(rows, func(row kv.Remnant) bool { return row.Sound && row.Key[0] == versionKey && laterVersion(row.Value) }) {
		return nil, laterBuild(r.path(storeFile))
	}
	left.takeRows(rows)
	left.takeObjects(file, r.opts.Progress)
	if left.cache != nil {
		left.takeCache(r.opts.KeepHistory)
	}
	left.sound = checkStore(r.path(storeFile)) == nil && (left.cache == nil || !left.cache.index.Stamp.after(left.meta.Stamp))
	return left, nil
}

func checkStore(path string) (err error) {
	s, err := openStore(path, false)
	if err != nil {
		return err
	}
	defer func() { _ = s.db.Close() }()
	defer kv.Catch(&err)
	s.db.Check()
	return nil
}

// readCache returns all of a cache, or nil.
func readCache(path string) (d *draft) {
	db, err := kv.Open(path, false)
	if err != nil {
		return nil
	}
	defer func() { _ = db.Close() }()
	defer kv.Catch(&err)
	whole := wholeDraft()
	for prefix := range byte('z') {
		for key, value := range db.Scan(prefix + 1) {
			whole.rows[string(key)] = value
		}
	}
	if objects.DecodeChecked(whole.Get([]byte{indexKey}), &whole.index) != nil || whole.index.Version != cacheVersion {
		return nil
	}
	return whole
}

func (left *remains) takeRows(rows []kv.Remnant) {
	pieces := map[string][]byte{}
	for _, row := range rows {
		var m meta
		switch kind := row.Key[0]; {
		case kind == statePrefix || kind == coveredPrefix:
			if _, seen := pieces[string(row.Key)]; row.Sound || !seen {
				pieces[string(row.Key)] = row.Value
			}
			if kind == coveredPrefix && row.Sound {
				left.final = slices.AppendSeq(left.final, policy.Covered(row.Value).All())
			}
		case !row.Sound:
		case kind == metaKey && objects.DecodeChecked(row.Value, &m) == nil && !left.meta.Stamp.after(m.Stamp):
			left.meta = m
		case kind == peerPrefix && (left.peers == nil || !bytes.Equal(left.peers[len(left.peers)-1].Key, row.Key)):
			// An outdated row only makes the next bundle for that member larger.
			left.peers = append(left.peers, row.Row)
		}
	}
	join := func(prefix byte) (whole []byte) {
		for n := uint32(0); len(whole) == int(n)*pieceSize; n++ {
			whole = append(whole, pieces[string(binary.BigEndian.AppendUint32([]byte{prefix}, n))]...)
		}
		return whole
	}
	left.base.Snapshot = policy.Snapshot{State: join(statePrefix), Covered: join(coveredPrefix)}
}

// takeObjects searches the bytes of a file for objects, which prove themselves, and so need no page around them.
func (left *remains) takeObjects(file []byte, progress pack.Progress) {
	var raws [][]byte
	seen := map[objects.ID]bool{}
	for at := 1; at < len(file); at++ {
		raw := objectAt(file[at:])
		if raw == nil {
			continue
		}
		// In the store an object follows its key.
		id := objects.IDOf(raw)
		isBase := file[at-1] == baseKey && !bytes.HasSuffix(file[:at], id[:])
		if isBase || left.meta.Circle.IsZero() {
			o, err := objects.Open(raw)
			if err != nil {
				continue
			}
			if left.meta.Circle.IsZero() {
				left.meta.Circle = o.CircleID()
			}
			if isBase && o.CircleID() == left.meta.Circle && (len(o.Parents) == 0 || !policy.SnapshotHash(o).IsZero()) {
				left.base.Object, left.final = o, append(left.final, id)
			}
		}
		if !seen[id] {
			seen[id], raws = true, append(raws, raw)
		}
	}
	left.objects, _ = pack.Check(left.meta.Circle, raws, progress)
}

// objectAt returns the start of data if that has the shape of an object: an array
// of eleven, whose third element is 32 bytes long, and then a signature.
func objectAt(data []byte) []byte {
	const array11, signatureSize = 0x8b, 64
	if data[0] != array11 || len(data) < signatureSize || !bytes.Contains(data[3:9], []byte{0x58, 0x20}) {
		return nil
	}
	rest, err := cbor.UnmarshalFirst(data, new(cbor.RawMessage))
	if err != nil || len(rest) < signatureSize {
		return nil
	}
	return data[:len(data)-len(rest)+signatureSize]
}

// takeCache adds what the cache remembers of the store.
func (left *remains) takeCache(keepsHistory bool) {
	s := policy.Open(left.cache)
	tally := s.Tally()
	if !left.meta.Circle.IsZero() && tally.ID != left.meta.Circle {
		left.cache = nil
		return
	}
	left.meta.Circle = tally.ID
	if left.base.Object == nil && tally.Sealed > 0 && !keepsHistory {
		left.final = append(left.final, s.Checkpoint(tally.Sealed))
	}
	if left.metaLost() || left.cache.index.Stamp.after(left.meta.Stamp) {
		left.meta.Tip = s.Checkpoint(s.Circle().Checkpoints)
	}
}

// current reports whether the cache had seen every commit of which the store has a trace.
func (left *remains) current() bool {
	if left.cache == nil {
		return false
	}
	stamp := left.cache.index.Stamp
	return left.metaLost() || stamp == left.meta.Stamp || stamp.after(left.meta.Stamp)
}

func (left *remains) metaLost() bool { return left.meta.Stamp == stamp{} }
