package objects

import (
	"errors"
	"fmt"
	"slices"
)

// Version is the version of the objects that this build writes and understands.
const Version = 1

// Header is everything in an object but its body and signature.
type Header struct {
	Circle ID       // zero in the founding object, from which it is derived
	Author MemberID // zero when signed with the key that inviters share
	Key    SigningKey
	Time   Time
	// Parents are the heads that the author had, in ascending order.
	Parents []ID
	// Term sums how often the author had been given the rights that the act
	// needs. It shows that an act predates a grant when both are erased.
	Term uint32
	// Continues puts the object in one step with its only parent.
	Continues bool
	// Salt keeps an erased object from being guessed from its id.
	Salt [12]byte
}

// Object is one signed act. It must not be changed.
type Object struct {
	Header
	ID   ID
	Body Body
	raw  []byte
}

// Sign makes an object. It fills in the header's key.
func Sign(h Header, body Body, signer *Signer) (*Object, error) {
	h.Key = signer.Key()
	h.Parents = slices.SortedFunc(slices.Values(h.Parents), ID.Compare)
	p := payload{
		Version: Version, Kind: body.Kind(), Circle: h.Circle, Author: h.Author, Key: h.Key, Time: h.Time,
		Parents: h.Parents, Term: h.Term, Continues: h.Continues, Salt: h.Salt, Body: EncodeBody(body),
	}
	if u, ok := body.(*Unknown); ok {
		p.Version, p.Kind = u.Version, u.Code
	}
	raw := Encode(&p)
	raw = append(raw, signer.Sign("object", raw)...)
	o := &Object{Header: h, ID: IDOf(raw), Body: body, raw: raw}
	return o, o.check()
}

// IDOf returns the id of the object with these bytes.
func IDOf(raw []byte) ID { return Hash("id", raw) }

// Open parses an object and checks its signature.
func Open(raw []byte) (*Object, error) {
	o, err := Parse(raw)
	if err != nil {
		return nil, err
	}
	if !o.Key.Verify("object", o.payload(), o.signature()) {
		return nil, ErrSignature
	}
	return o, nil
}

// Parse reads an object without checking its signature; see Open and VerifyAll.
// The object keeps raw.
func Parse(raw []byte) (*Object, error) {
	if len(raw) <= signatureSize || len(raw) > MaxSize {
		return nil, fmt.Errorf("an object cannot be %d bytes long (the limit is %d)", len(raw), MaxSize)
	}
	var p payload
	if !p.read(raw[:len(raw)-signatureSize]) {
		return nil, fmt.Errorf("malformed object: %w", errNotCanonical)
	}
	o := &Object{ID: IDOf(raw), raw: raw, Header: Header{
		Circle: p.Circle, Author: p.Author, Key: p.Key, Time: p.Time,
		Parents: p.Parents, Term: p.Term, Continues: p.Continues, Salt: p.Salt,
	}}
	var err error
	if p.Version != Version {
		o.Body = &Unknown{Version: p.Version, Code: p.Kind, Data: p.Body}
	} else if o.Body, err = DecodeBody(p.Kind, p.Body); err != nil {
		return nil, err
	}
	return o, o.check()
}

func (o *Object) check() error {
	_, founding := o.Body.(*Found)
	switch {
	case o.Time < 0 || o.Time > MaxTime:
		return errors.New("an object must be dated between the years 1970 and 9999")
	case len(o.raw) > o.Body.Kind().maxSize():
		return fmt.Errorf("a %s object cannot be longer than %d bytes", o.Body.Kind(), o.Body.Kind().maxSize())
	case len(o.Parents) > MaxParents:
		return fmt.Errorf("an object cannot have more than %d parents", MaxParents)
	case founding != (len(o.Parents) == 0) || founding != o.Circle.IsZero():
		return errors.New("the founding object, and no other, has neither parents nor a circle")
	case o.Continues && len(o.Parents) != 1:
		return errors.New("an object that continues a step has one parent")
	}
	for i := 1; i < len(o.Parents); i++ {
		if o.Parents[i-1].Compare(o.Parents[i]) >= 0 {
			return errors.New("an object's parents must be distinct and in order")
		}
	}
	return o.Body.check()
}

// Bytes returns the object as it is stored and sent.
func (o *Object) Bytes() []byte { return o.raw }

// CircleID returns the circle to which the object belongs, or that it founds.
func (o *Object) CircleID() ID {
	if o.Circle.IsZero() {
		return Hash("circle", o.ID[:], o.Salt[:])
	}
	return o.Circle
}

// Admitted returns the id of the member whom this admission brings in. The salt
// hides the link between the two ids once the admission is erased.
func (o *Object) Admitted() MemberID {
	sum := Hash("member", o.ID[:], o.Salt[:])
	return MemberID(sum[:16])
}

func (o *Object) payload() []byte   { return o.raw[:len(o.raw)-signatureSize] }
func (o *Object) signature() []byte { return o.raw[len(o.raw)-signatureSize:] }
