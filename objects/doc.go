// Package objects defines the bytes of a circle's history.
//
// An object is one act, signed and immutable. Its bytes are a payload followed
// by a 64-byte Ed25519 signature. The payload is one deterministic CBOR array
// (RFC 8949, section 4.2.1):
//
//	[version, kind, circle, author, key, time, parents, term, continues, salt, body]
//
// The signature covers the label "trustctl object v1", a zero byte, and the
// payload. The id is the SHA-256 hash of the label "trustctl id v1", a zero
// byte, and all the object's bytes. Exactly one encoding is valid: [Parse]
// refuses every other spelling of what it reads. Signatures are
// checked with the cofactored equation, and must be canonical and made by a key
// that is not of small order, so only the signer can make a second id for an act.
//
// A vote by the member 0a…0a for the member 0b…0b, in CBOR's diagnostic notation:
//
//	[1, 3, h'<circle>', h'0a…0a', h'<key>', 1767225600, [h'<parent>'],
//	 0, false, h'<salt>', <<[h'0b…0b']>>]
//
// The array is the same for every version and kind, so that a build can tell
// who signed an object that it does not understand. Such an object has an
// [Unknown] body. Every other body is one of the types that implement [Body],
// encoded as an array of its fields.
package objects
