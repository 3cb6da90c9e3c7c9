package repo

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"slices"

	"trustctl/objects"
	"trustctl/policy"
)

// A published memory is this line, a line with a signature in base64, a line of
// JSON, an empty line, and the content. The signature covers all that follows its line.
const publishedLine = "trustctl-memory/1\n"

// MaxPublished is the longest that a published memory can be.
const MaxPublished = objects.MaxContent + 8*objects.MaxLabel

// Publication is what a published memory says of itself.
type Publication struct {
	Title     string            `json:"title"`
	MediaType string            `json:"media_type"`
	Headers   map[string]string `json:"headers,omitempty"`
	Owner     string            `json:"owner"`
	Member    string            `json:"member"` // the owner's id
	Key       string            `json:"key"`    // their signing key, in hexadecimal
	Time      string            `json:"time"`
	Content   []byte            `json:"-"`
}

// Publish returns the current version of a memory as a plain file, signed by its owner.
func (s *Shelf) Publish(id string) ([]byte, Publication, error) {
	t, v, err := s.ask("publish", id, policy.Request{Use: policy.Publish})
	if err == nil {
		v, err = s.current(t)
	}
	if err != nil {
		return nil, Publication{}, err
	}
	if t.group == nil && t.private[v.ID].Draft != nil {
		return nil, Publication{}, objects.ClassUsage.Errorf("%s is a draft, and its group may not let it out", v.ID.Short()).
			WithHint("publish the private original, or the memory in the group")
	}
	n, err := s.read(t, v)
	if err != nil {
		return nil, Publication{}, err
	}
	m := s.State.Member(t.owner)
	_, signer := secretOf(s.ring, m, m.Key())
	if signer == nil {
		return nil, Publication{}, noKey(m, true)
	}
	key := signer.Key()
	p := Publication{
		Title: n.Title, MediaType: n.MediaType, Headers: n.Headers, Owner: m.Name, Member: m.ID.String(),
		Key: hex.EncodeToString(key[:]), Time: policy.Stamp(s.State.Circle().Policy.Tier, s.Now).String(), Content: n.Content,
	}
	head, err := json.Marshal(p)
	signed := slices.Concat(head, []byte("\n\n"), n.Content)
	sum := sha256.Sum256(signed)
	signature := base64.StdEncoding.EncodeToString(signer.Sign("published memory", sum[:]))
	return slices.Concat([]byte(publishedLine+signature+"\n"), signed), p, err
}

// OpenPublication checks a published memory against the key that it names. Whose key that is, View.Publisher can tell.
func OpenPublication(file []byte) (p Publication, err error) {
	rest, ours := bytes.CutPrefix(file, []byte(publishedLine))
	if !ours {
		return p, objects.ClassDamaged.Errorf("the file is no published memory, or its line ends have been changed").
			WithHint("give a file that `trustctl memory publish` wrote, byte for byte")
	}
	line, signed, _ := bytes.Cut(rest, []byte("\n"))
	head, content, whole := bytes.Cut(signed, []byte("\n\n"))
	signature, err := base64.StdEncoding.Strict().DecodeString(string(line))
	sum := sha256.Sum256(signed)
	if err != nil || !whole || json.Unmarshal(head, &p) != nil || !p.key().Verify("published memory", sum[:], signature) {
		return Publication{}, objects.ClassFailedCheck.Errorf("the signature is wrong: the file is not as its owner published it").
			WithHint("do not rely on it; ask its owner for another copy")
	}
	p.Content = content
	return p, nil
}

func (p Publication) key() objects.SigningKey {
	id, _ := objects.ParseID(p.Key) // a zero key verifies nothing
	return objects.SigningKey(id)
}

// Publisher returns the member whose key signed a publication, or nil if it names nobody in this circle.
// It is an error if it names somebody who is, and the key is not to be trusted as theirs.
func (v *View) Publisher(p Publication) (*policy.Member, error) {
	const ask = "do not rely on it before you have asked them"
	for m := range v.State.Members() {
		switch {
		case m.ID.String() != p.Member || !m.Holds(p.key()) || m.Name != p.Owner:
		case m.Halted || !slices.ContainsFunc(m.Unbroken(), signs(p.key())):
			return nil, objects.ClassFailedCheck.Errorf("it is signed with a key of %s's that has been halted or recovered, and may be stolen", m.Name).WithHint(ask)
		default:
			return m, nil
		}
	}
	if v.State.Named(p.Owner) != nil {
		return nil, objects.ClassFailedCheck.Errorf("it claims to be %s's, but is not signed with a key of the %[1]s in this circle", p.Owner).WithHint(ask)
	}
	return nil, nil
}
