package objects

import "fmt"

// Kind says what sort of act an object is.
type Kind uint16

// The kinds. Their numbers are part of the format.
const (
	KindFound Kind = 1 + iota
	KindAdmit
	KindVote
	KindRevoke
	KindMerge
	KindCheckpoint
	KindRotate
	KindEpoch
	KindGate
	KindConfirm
	KindLeave
	KindPrune
	KindSetRole
	KindSetPolicy
	KindSetSeeds
	KindApprove
	KindSuspend
	KindReinstate
	KindHalt
	KindGuardian
	KindRecover
	KindPostage
	KindGroupCreate
	KindGroupGrant
	KindGroupVouch
	KindGroupSet
	KindGroupDelete
	KindGroupKeys
	KindMemoryVersion
	KindTombstone
)

// Body is what an object says. Only this package's types implement it.
type Body interface {
	Kind() Kind
	// check refuses a body that is invalid whatever the state of the circle.
	check() error
}

type definition struct {
	name   string
	decode func([]byte) (Body, error)
	large  bool // may be as long as MaxSize
}

var definitions = [...]definition{
	KindFound:      {name: "found", decode: decodeAs[Found]},
	KindAdmit:      {name: "admit", decode: decodeAs[Admit]},
	KindVote:       {name: "vote", decode: decodeBallot[Vote]},
	KindRevoke:     {name: "revoke", decode: decodeBallot[Revoke]},
	KindMerge:      {name: "merge", decode: decodeAs[Merge]},
	KindCheckpoint: {name: "checkpoint", decode: decodeAs[Checkpoint]},
	KindRotate:     {name: "rotate", decode: decodeAs[Rotate]},
	KindEpoch:      {name: "epoch", decode: decodeAs[Epoch]},
	KindGate:       {name: "gate", decode: decodeAs[Gate]},
	KindConfirm:    {name: "confirm", decode: decodeAs[Confirm]},
	KindLeave:      {name: "leave", decode: decodeAs[Leave]},
	KindPrune:      {name: "prune", decode: decodeAs[Prune]},
	KindSetRole:    {name: "role", decode: decodeAs[SetRole]},
	KindSetPolicy:  {name: "policy", decode: decodeAs[SetPolicy]},
	KindSetSeeds:   {name: "seeds", decode: decodeAs[SetSeeds]},
	KindApprove:    {name: "approve", decode: decodeAs[Approve]},
	KindSuspend:    {name: "suspend", decode: decodeAs[Suspend]},
	KindReinstate:  {name: "reinstate", decode: decodeAs[Reinstate]},
	KindHalt:       {name: "halt", decode: decodeAs[Halt]},
	KindGuardian:   {name: "guardian", decode: decodeAs[Guardian]},
	KindRecover:    {name: "recover", decode: decodeAs[Recover]},
	KindPostage:    {name: "postage", decode: decodeAs[Postage]},

	KindGroupCreate:   {name: "group", decode: decodeAs[GroupCreate]},
	KindGroupGrant:    {name: "group-grant", decode: decodeAs[GroupGrant]},
	KindGroupVouch:    {name: "group-vouch", decode: decodeAs[GroupVouch]},
	KindGroupSet:      {name: "group-set", decode: decodeAs[GroupSet]},
	KindGroupDelete:   {name: "group-delete", decode: decodeAs[GroupDelete]},
	KindGroupKeys:     {name: "group-keys", decode: decodeAs[GroupKeys], large: true},
	KindMemoryVersion: {name: "version", decode: decodeAs[MemoryVersion]},
	KindTombstone:     {name: "tombstone", decode: decodeAs[Tombstone]},
}

func (k Kind) known() bool { return int(k) < len(definitions) && definitions[k].name != "" }

func (k Kind) String() string {
	if !k.known() {
		return fmt.Sprintf("kind-%d", uint16(k))
	}
	return definitions[k].name
}

func (k Kind) maxSize() int {
	if k.known() && !definitions[k].large {
		return MaxPlain
	}
	return MaxSize
}

func decodeAs[T any, P interface {
	*T
	Body
}](data []byte) (Body, error) {
	body := new(T)
	return P(body), Decode(data, body)
}

// EncodeBody returns a body as it stands in an object.
func EncodeBody(b Body) []byte {
	if u, ok := b.(*Unknown); ok {
		return u.Data
	}
	return Encode(b)
}

// DecodeBody reads what EncodeBody wrote.
func DecodeBody(k Kind, data []byte) (Body, error) {
	if !k.known() {
		return &Unknown{Version: Version, Code: k, Data: data}, nil
	}
	body, err := definitions[k].decode(data)
	if err == nil {
		err = body.check()
	}
	if err != nil {
		return nil, fmt.Errorf("malformed %s object: %w", k, err)
	}
	return body, nil
}

// Unknown is the body of an object from a later build.
type Unknown struct {
	Version uint16
	Code    Kind
	Data    []byte
}

// Kind returns 0, which no known body has.
func (u *Unknown) Kind() Kind { return 0 }
func (*Unknown) check() error { return nil }
