package objects

// Limits on what an object may hold. They are part of the format: an object
// past one of them is invalid on every replica.
const (
	MaxSize    = 16 << 20 // bytes in an object that carries wrapped keys
	MaxPlain   = 64 << 10 // bytes in any other object
	MaxParents = 256      // parents of one object
	MaxName    = 64       // characters in a name
	MaxPostage = 1 << 40  // bytes in an allowance, or in a grant of postage
	// MaxTime is the last second of the year 9999, so that every time prints as RFC 3339.
	MaxTime Time = 253402300799
)
