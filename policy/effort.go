package policy

import "errors"

// ErrTangled says that merging would take more effort than Options.Effort allows.
var ErrTangled = errors.New("its history is too tangled to merge")

// Untangling concurrent history can take time and memory far out of proportion
// to its size, and any member can sign a tangle on purpose. So the work is
// counted, in steps of about ten nanoseconds or one byte. One unit of
// Options.Effort allows baseSteps, and objectSteps more for each object.
const (
	baseSteps   = 300_000_000
	objectSteps = 10_000

	lookSteps  = 2   // to compare two objects
	layerSteps = 20  // to read through one overlay
	chainSteps = 40  // to remember how much of a chain an object had seen
	placeSteps = 200 // to put an object in order, or to note a threat to it
	trialSteps = 600 // to try an object and apply it
)

// effort is the steps that a run has left. A nil one has no end.
type effort struct{ left int64 }

func newEffort(units, objects int) *effort {
	if units == 0 {
		return nil
	}
	return &effort{left: int64(units) * (baseSteps + objectSteps*int64(objects))}
}

// spend panics when nothing is left, to get out of whatever loop it is in.
func (e *effort) spend(steps int) {
	if e != nil {
		if e.left -= int64(steps); e.left < 0 {
			panic(e)
		}
	}
}

// catch, when deferred, turns the panic of spend into ErrTangled.
func (e *effort) catch(err *error) {
	if e != nil && e.left < 0 && recover() != nil {
		*err = ErrTangled
	}
}
