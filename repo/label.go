package repo

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"mime"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/blob"
)

// Note is a memory as its writer gives it.
type Note struct {
	Title     string
	MediaType string
	Headers   map[string]string
	Content   []byte
}

// label is what is encrypted beside the content. A version commits to its bytes.
type label struct {
	_         struct{} `cbor:",toarray"`
	Salt      [32]byte
	Title     string
	MediaType string
	Headers   map[string]string
	Size      int64
	Sum       objects.ID // SHA-256 of the content
}

func (n Note) label() (label, error) {
	usage := objects.ClassUsage
	l := label{Title: n.Title, MediaType: n.MediaType, Headers: n.Headers, Size: int64(len(n.Content))}
	kind, _, err := mime.ParseMediaType(n.MediaType)
	switch {
	case len(n.Content) > objects.MaxContent:
		return l, usage.Errorf("a memory cannot be longer than %d MiB", objects.MaxContent>>20).WithHint("split it, or compress it")
	case strings.TrimSpace(n.Title) == "" || !oneLine(n.Title):
		return l, usage.Errorf("a memory needs a title: one line of text").WithHint("give one with --title")
	case err != nil || !strings.Contains(kind, "/") || !oneLine(n.MediaType):
		return l, usage.Errorf("%.80q is no media type", n.MediaType).WithHint("give one such as text/plain")
	case len(n.Headers) > 256 || len(objects.Encode(l)) > objects.MaxLabel:
		return l, usage.Errorf("a memory's title and headers cannot be longer than %d KiB, or its headers more than 256", objects.MaxLabel>>10).
			WithHint("move the rest into the content")
	}
	for name, value := range n.Headers {
		if name == "" || !oneLine(name+value) {
			return l, usage.Errorf("the header %.80q needs a name, and a value of one line", name).WithHint("give it as --header NAME=VALUE")
		}
	}
	l.Sum = sha256.Sum256(n.Content)
	_, _ = rand.Read(l.Salt[:]) // it never fails
	return l, nil
}

func oneLine(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, unicode.IsControl)
}

func (l label) note(content []byte) Note {
	return Note{Title: l.Title, MediaType: l.MediaType, Headers: l.Headers, Content: content}
}

// commitment includes the group and the author, so that nobody who cannot read a
// blob can claim it for a version of their own, and have a reader encrypt it anew for them.
func commitment(group objects.ID, author objects.MemberID, encoded []byte) objects.ID {
	return objects.Hash("memory", group[:], author[:], encoded)
}

// file opens a file of the repository, as the change has left it so far.
func (s *Shelf) file(name string) (io.ReadCloser, error) {
	if data, ok := s.staged[name]; ok && data == nil {
		return nil, fs.ErrNotExist
	} else if ok {
		return io.NopCloser(bytes.NewReader(data)), nil
	}
	return os.Open(s.session.path(name))
}

// bytesOf returns a private copy of a blob.
func (s *Shelf) bytesOf(name string) ([]byte, error) {
	if data := s.staged[name]; data != nil {
		return bytes.Clone(data), nil
	}
	return readBlob(s.session.path(name))
}

func readBlob(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if info.Size() > 2*objects.MaxBlob {
		return nil, blob.ErrDamaged
	}
	return os.ReadFile(path)
}

// keyOf returns the name of the key that a version's content is under here, or zero.
func (s *Shelf) keyOf(id objects.ID) objects.ID {
	f, err := s.file(contentName(id))
	if err != nil {
		return objects.ID{}
	}
	defer f.Close()
	return blob.KeyName(f)
}

// labelOf reads a version's label, and no more of its blob.
func (s *Shelf) labelOf(g *policy.Group, v *policy.Version) (l label, err error) {
	f, err := s.file(contentName(v.ID))
	if err != nil {
		return l, err
	}
	defer f.Close()
	encoded, err := s.groupKeys(g).Label(f)
	if err != nil {
		return l, err
	}
	return checkedLabel(v, encoded)
}

func checkedLabel(v *policy.Version, encoded []byte) (l label, err error) {
	if commitment(v.Group, v.Author, encoded) != v.Commitment || objects.Decode(encoded, &l) != nil {
		return label{}, blob.ErrDamaged
	}
	return l, nil
}

// opened is a blob that has been decrypted, and found to be what its version's author signed.
type opened struct {
	label
	encoded, content []byte
}

// openBlob overwrites data.
func openBlob(keys blob.Keys, v *policy.Version, data []byte) (o opened, err error) {
	if o.encoded, o.content, err = keys.Open(data); err != nil {
		return opened{}, err
	}
	if o.label, err = checkedLabel(v, o.encoded); err == nil && (sha256.Sum256(o.content) != o.Sum || int64(len(o.content)) != o.Size) {
		err = blob.ErrDamaged
	}
	return o, err
}

func (s *Shelf) contentOf(g *policy.Group, v *policy.Version) (opened, error) {
	data, err := s.bytesOf(contentName(v.ID))
	if err != nil {
		return opened{}, err
	}
	return openBlob(s.groupKeys(g), v, data)
}

// unavailable says why a version cannot be read here, and asks for it where the culture allows.
func (s *Shelf) unavailable(g *policy.Group, v *policy.Version, err error) error {
	id := v.ID.Short()
	switch {
	case errors.Is(err, blob.ErrNoKey):
		return objects.ClassNoKey.Errorf("no key here opens %s yet", id).
			WithHint("a reader of %s passes it on with their next bundle, or with `trustctl group add %[1]s NAME`", g.Name)
	case errors.Is(err, blob.ErrDamaged):
		s.mark(v.ID, wantMark)
		return objects.ClassDamaged.Errorf("the content of %s is damaged, or is not what its author signed", id).
			WithHint("a full bundle from another member replaces it")
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	stale := objects.ClassDamaged.Errorf("your copy is stale: the content of %s is not here", id)
	if g.Settings.Eagerness == objects.Taciturn {
		return stale.WithHint("%s is taciturn: ask a member for a bundle made with `--group %[1]s`", g.Name)
	}
	s.mark(v.ID, wantMark)
	return stale.WithHint("your next bundle asks for it, unless your posture holds that back; the answer brings it")
}
