package keyring

import (
	"crypto/hkdf"
	"crypto/sha256"
	"slices"

	"trustctl/objects"
)

// Ring is every secret that one repository holds.
type Ring struct {
	// Keys are members' keys, present and past, and inviters' keys, oldest first.
	// Past ones still open what was sealed for them.
	Keys []Key `cbor:"1,keyasint,omitempty"`
	// Epochs are circle keys.
	Epochs []Secret `cbor:"2,keyasint,omitempty"`
	// Masters yield the keys of members who were added by name, so that the ring
	// stays small however many they are. New members get theirs from the last.
	Masters []Secret `cbor:"3,keyasint,omitempty"`
	// Vaults encrypt what only this repository reads, such as private memories. The first is in use.
	Vaults []Secret `cbor:"4,keyasint,omitempty"`
}

// Key is a secret, with its public key so that it is quick to find.
type Key struct {
	_      struct{} `cbor:",toarray"`
	Public objects.SigningKey
	Secret Secret
}

// Add keeps a secret that stands for keys.
func (r *Ring) Add(s Secret) {
	key := Key{Public: s.Signer().Key(), Secret: s}
	if !slices.Contains(r.Keys, key) {
		r.Keys = append(r.Keys, key)
	}
}

// Find returns the secret that Add was given for a public key.
func (r *Ring) Find(public objects.SigningKey) (Secret, bool) {
	if i := slices.IndexFunc(r.Keys, func(k Key) bool { return k.Public == public }); i >= 0 {
		return r.Keys[i].Secret, true
	}
	return Secret{}, false
}

// AddEpoch keeps a circle key.
func (r *Ring) AddEpoch(s Secret) {
	if !slices.Contains(r.Epochs, s) {
		r.Epochs = append(r.Epochs, s)
	}
}

// Epoch returns the circle key with this name.
func (r *Ring) Epoch(name objects.ID) (Secret, bool) {
	for _, s := range slices.Backward(r.Epochs) {
		if s.Name() == name {
			return s, true
		}
	}
	return Secret{}, false
}

// Derive returns the keys for a new member of this name.
func (r *Ring) Derive(name string) Secret {
	if len(r.Masters) == 0 {
		r.Masters = []Secret{NewSecret()}
	}
	return derive(r.Masters[len(r.Masters)-1], name)
}

// Derived returns the secret that Derive once gave for a name, if it has this public key.
func (r *Ring) Derived(name string, public objects.SigningKey) (Secret, *objects.Signer) {
	for _, master := range slices.Backward(r.Masters) {
		s := derive(master, name)
		if signer := s.Signer(); signer.Key() == public {
			return s, signer
		}
	}
	return Secret{}, nil
}

func derive(master Secret, name string) Secret {
	key, err := hkdf.Key(sha256.New, master[:], nil, "trustctl held member v1\x00"+name, len(Secret{}))
	if err != nil {
		panic(err) // only a length that is too great can fail
	}
	return Secret(key)
}

// Merge adds the secrets of another ring.
func (r *Ring) Merge(other *Ring) {
	for _, k := range other.Keys {
		r.Add(k.Secret)
	}
	for _, s := range other.Epochs {
		r.AddEpoch(s)
	}
	for _, vault := range other.Vaults {
		if !slices.Contains(r.Vaults, vault) {
			r.Vaults = append(r.Vaults, vault)
		}
	}
	for _, master := range other.Masters {
		if !slices.Contains(r.Masters, master) {
			r.Masters = slices.Insert(r.Masters, 0, master)
		}
	}
}
