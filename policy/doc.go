// Package policy turns a circle's objects into its state.
//
// The state is a pure function of the objects: [Replay] reads no file and no
// clock, and the order in which objects arrived leaves no trace. A [State] can
// be stored row by row and resumed, or written whole as a [Snapshot].
//
// Merging is written once, for every kind of object. The rule of a kind looks
// at the state that the object's author had seen, and makes a claim: the rights
// that the act needs, the rights that it takes away, and its effect. The rest
// knows only claims:
//
//	era.go       checkpoints divide history into eras
//	order.go     an era is put in order, and split where nothing is concurrent
//	past.go      each object is judged in its own past
//	cuts.go      restrictions void what they had not seen
//	signers.go   what an act with several signers had seen
//	duels.go     rank settles restrictions that would void each other
//	fit.go       what is left takes effect, if it still fits
//
// docs/merging.md specifies the same in words.
package policy
