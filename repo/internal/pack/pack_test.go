package pack

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/keyring"
	"trustctl/trust"
)

func TestMain(m *testing.M) {
	keyring.WorkFactor = 1
	os.Exit(m.Run())
}

const phrase = "open sesame"

// member is fixed, so that what the fuzzer finds can be opened again.
var member = keyring.Secret{1}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// sample has every sort of record.
func sample() *Outgoing {
	signer, author := member.Signer(), objects.MemberID{1}
	found := must(objects.Sign(objects.Header{Author: author},
		&objects.Found{Name: "club", Founder: "ana", Keys: member.Public(), Policy: policy.Default(trust.DefaultRules())}, signer))
	vote := must(objects.Sign(objects.Header{Circle: found.CircleID(), Author: author, Parents: []objects.ID{found.ID}},
		&objects.Vote{Target: objects.MemberID{2}}, signer))
	return &Outgoing{
		Header:  Header{Circle: found.CircleID(), Sender: author, Heads: []objects.ID{vote.ID}, Epochs: []keyring.Secret{{2}}, Wants: []objects.ID{{3}}},
		Base:    &policy.Base{Object: found, Snapshot: policy.Snapshot{State: []byte("state"), Covered: vote.ID[:]}},
		Records: [][]byte{vote.Bytes()},
		Blobs:   maps.All(map[objects.ID][]byte{{4}: []byte("content")}),
		Signer:  signer,
	}
}

func file(t testing.TB, sort Sort, o *Outgoing) []byte {
	t.Helper()
	var (
		out bytes.Buffer
		err error
	)
	if sort == Bundle {
		err = o.WriteBundle(&out, keyring.Secret{2}, []objects.SealingKey{member.Public().Seal}, nil)
	} else {
		err = o.WriteInvitation(&out, phrase, nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func open(data []byte) (*Incoming, error) {
	f, err := Open(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if f.Sort == Bundle {
		return f.ReadBundle([]keyring.Secret{member}, nil, nil)
	}
	return f.ReadInvitation(phrase, nil)
}

type unsealed struct{ io.Writer }

func (unsealed) Close() error { return nil }

func packed(o *Outgoing) ([]byte, error) {
	var out bytes.Buffer
	err := o.write(unsealed{&out}, nil, nil)
	return out.Bytes(), err
}

func unpack(stream []byte) (*Incoming, error) {
	return new(File).unpack(bytes.NewReader(stream), nil, nil)
}

func head(t recordType, size int) []byte { return binary.AppendUvarint([]byte{byte(t)}, uint64(size)) }

func header(h Header) []byte {
	data := objects.Encode(&h)
	return append(head(headerRecord, len(data)), data...)
}

var encoder = must(zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(window)))

func compressed(parts ...[]byte) []byte { return encoder.EncodeAll(slices.Concat(parts...), nil) }

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func allocated(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// costly finds a passphrase that is within the limit, but would take up the fuzzer's time.
var costly = regexp.MustCompile(`scrypt \S+ (1\d|20)\n`)

// FuzzRead tries each layer, since no mutation gets past the cipher and the
// signature: a whole bundle or invitation, the zstd inside, and records that a member then signs.
func FuzzRead(f *testing.F) {
	const whole, stream, records = 0, 1, 2
	want := sample()
	f.Add(byte(whole), file(f, Bundle, want))
	f.Add(byte(whole), file(f, Invitation, want))
	f.Add(byte(stream), must(packed(want)))
	plain := must(must(zstd.NewReader(nil)).DecodeAll(must(packed(want)), nil))
	f.Add(byte(records), plain[:len(plain)-2-64])
	f.Fuzz(func(t *testing.T, layer byte, data []byte) {
		read := unpack
		switch layer % 3 {
		case whole:
			if read = open; costly.Match(data) {
				t.Skip()
			}
		case records:
			sum := sha256.Sum256(data)
			data = compressed(data, head(signatureRecord, 64), want.Signer.Sign("pack", sum[:]))
		}
		in, err := read(data)
		if err != nil {
			return
		}
		if layer%3 != records && !bytes.Equal(objects.Encode(in.Header), objects.Encode(want.Header)) {
			t.Errorf("it was changed without the key: %+v", in.Header)
		}
		if len(in.Valid)+in.Invalid != in.Objects {
			t.Errorf("%d valid and %d invalid, of %d", len(in.Valid), in.Invalid, in.Objects)
		}
		for _, o := range in.Valid {
			if !bytes.Equal(o.Bytes(), want.Records[0]) {
				t.Errorf("an object that nobody signed is valid: %x", o.Bytes())
			}
		}
	})
}

func TestAChangedByteOrACutIsRefused(t *testing.T) {
	for _, sort := range []Sort{Bundle, Invitation} {
		good := file(t, sort, sample())
		if in, err := open(good); err != nil || len(in.Valid) != 1 || in.Blobs.Len() != 1 {
			t.Fatalf("%s: %+v, %v", sort, in, err)
		}
		for i := 0; i < len(good); i += 1 + i/300 { // past the envelope, one cipher guards all
			changed := bytes.Clone(good)
			changed[i] ^= 1 << (i % 8)
			for how, data := range map[string][]byte{"changed": changed, "cut": good[:i]} {
				if _, err := open(data); err == nil {
					t.Errorf("%s, %s at %d, is accepted", sort, how, i)
				}
			}
		}
	}
}

func TestALaterVersionIsNamed(t *testing.T) {
	for _, version := range []string{"2", "10"} {
		data := bytes.Replace(file(t, Bundle, sample()), []byte("/1\n"), []byte("/"+version+"\n"), 1)
		if _, err := open(data); !errors.Is(err, keyring.ErrNewer) {
			t.Errorf("version %s: %v", version, err)
		}
	}
}

// What is announced at a limit is waited for, and what is one over is refused unread.
func TestLimitsOnWhatIsAnnounced(t *testing.T) {
	record := func(t recordType, limit int) func(int) []byte {
		return func(over int) []byte { return append(header(Header{Objects: 1}), head(t, limit+over)...) }
	}
	for name, start := range map[string]func(over int) []byte{
		"header":  func(over int) []byte { return head(headerRecord, MaxHeader+over) },
		"objects": func(over int) []byte { return header(Header{Objects: MaxObjects + over}) },
		"heads":   func(over int) []byte { return header(Header{Heads: make([]objects.ID, objects.MaxParents+over)}) },
		"wants":   func(over int) []byte { return header(Header{Wants: make([]objects.ID, MaxWants+over)}) },
		"base":    record(baseRecord, objects.MaxSize),
		"object":  record(objectRecord, objects.MaxSize),
		"state":   record(stateRecord, MaxRecord),
		"covered": record(coveredRecord, MaxRecord),
		"content": record(contentRecord, len(objects.ID{})+objects.MaxBlob),
	} {
		for over := range 2 {
			var err error
			used := allocated(func() { _, err = unpack(compressed(start(over))) })
			if err == nil || errors.Is(err, ErrTruncated) != (over == 0) || used > 64<<20 {
				t.Errorf("%s, %d over: %v, with %d MiB", name, over, err, used>>20)
			}
		}
	}
	for over, boxes := range []uint32{MaxReaders, 2 * MaxReaders} {
		_, err := open(binary.BigEndian.AppendUint32([]byte(Bundle.Line()), boxes))
		if err == nil || errors.Is(err, ErrTruncated) != (over == 0) {
			t.Errorf("%d readers: %v", boxes, err)
		}
	}
}

func TestNothingIsWrittenThatCannotBeRead(t *testing.T) {
	for over := range 2 {
		o := sample()
		// Zeros, which would be a bomb if they were only compressed.
		o.Records = append(o.Records, make([]byte, objects.MaxSize+over), noise(1<<20), make([]byte, objects.MaxSize))
		stream, err := packed(o)
		if errors.Is(err, ErrLimit) != (over == 1) {
			t.Fatalf("%d over: %v", over, err)
		}
		if over == 0 {
			if in, err := unpack(stream); err != nil || len(in.Valid) != 1 || in.Invalid != 3 {
				t.Errorf("got %+v, %v", in, err)
			}
		}
	}
}

func TestTheRatioIsALimit(t *testing.T) {
	const ballast = 2 << 20
	for over := range 2 {
		zeros := Slack + (MaxRatio-1)*ballast + (2*over-1)*256<<10
		_, err := unpack(compressed(header(Header{}), head(stateRecord, MaxRecord), noise(ballast), make([]byte, zeros)))
		if want := []error{ErrTruncated, errBomb}[over]; !errors.Is(err, want) {
			t.Errorf("%d zeros: got %v, want %v", zeros, err, want)
		}
	}
}

func TestABombTakesLittleMemory(t *testing.T) {
	tiny := bytes.Repeat(append(head(objectRecord, 65), make([]byte, 65)...), 1<<15)
	snapshot := append(header(Header{}), head(stateRecord, MaxRecord)...)
	for name, bomb := range map[string][2][]byte{
		"a gibibyte of zeros":         {snapshot, make([]byte, 2<<20)},
		"zeros after 20 MiB of noise": {append(snapshot, noise(20<<20)...), make([]byte, 2<<20)},
		"tiny objects":                {header(Header{Objects: MaxObjects}), tiny},
	} {
		stream := append(compressed(bomb[0]), bytes.Repeat(compressed(bomb[1]), 512)...)
		var err error
		used := allocated(func() { _, err = unpack(stream) })
		if t.Logf("%s: %d KiB, refused with %d MiB", name, len(stream)>>10, used>>20); !errors.Is(err, ErrLimit) || used > 200<<20 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestACostlyPassphraseIsNotTakenForDamage(t *testing.T) {
	data := bytes.Replace(file(t, Invitation, sample()), []byte(" 1\n"), fmt.Appendf(nil, " %d\n", keyring.MaxWorkFactor+1), 1)
	if _, err := open(data); !errors.Is(err, keyring.ErrCostly) || errors.Is(err, keyring.ErrDamaged) {
		t.Error(err)
	}
}
