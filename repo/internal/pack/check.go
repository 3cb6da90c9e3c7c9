package pack

import (
	"runtime"
	"slices"
	"sync"

	"trustctl/objects"
)

const batchSize = 4096

// checker parses objects, and verifies their signatures on the other cores while
// its caller gets on with something else.
type checker struct {
	circle objects.ID
	parsed []*objects.Object
	total  int

	mu      sync.Mutex
	queue   [][]*objects.Object
	workers int
	forged  map[*objects.Object]bool
	busy    sync.WaitGroup
}

func newChecker(circle objects.ID) *checker {
	return &checker{circle: circle, forged: map[*objects.Object]bool{}}
}

func (c *checker) add(raw []byte) {
	c.total++
	if o, err := objects.Parse(raw); err == nil && o.Circle == c.circle {
		if c.parsed = append(c.parsed, o); len(c.parsed)%batchSize == 0 {
			c.enqueue(c.parsed[len(c.parsed)-batchSize:])
		}
	}
}

// close queues the last objects.
func (c *checker) close() { c.enqueue(c.parsed[len(c.parsed)/batchSize*batchSize:]) }

func (c *checker) enqueue(batch []*objects.Object) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.queue = append(c.queue, batch); c.workers < runtime.GOMAXPROCS(0)-1 {
		c.workers++
		c.busy.Go(c.work)
	}
}

func (c *checker) work() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.queue) > 0 {
		batch := c.queue[0]
		c.queue = c.queue[1:]
		c.mu.Unlock()
		valid := objects.VerifyAll(batch)
		c.mu.Lock()
		for i, ok := range valid {
			if !ok {
				c.forged[batch[i]] = true
			}
		}
	}
	c.workers--
}

// abandon stops the work.
func (c *checker) abandon() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue = nil
}

// finish helps with what is left, and returns the objects that are valid.
func (c *checker) finish() (valid []*objects.Object, invalid int) {
	c.mu.Lock()
	c.workers++
	c.mu.Unlock()
	c.work()
	c.busy.Wait()
	if valid = c.parsed; len(c.forged) > 0 {
		valid = slices.DeleteFunc(slices.Clone(valid), func(o *objects.Object) bool { return c.forged[o] })
	}
	return valid, c.total - len(valid)
}

// Settle waits until every signature has been checked. It reports whether that
// has taken any object out of Valid.
func (in *Incoming) Settle() (changed bool) {
	if in.check == nil {
		return false
	}
	before := len(in.Valid)
	in.Valid, in.Invalid = in.check.finish()
	in.check = nil
	return len(in.Valid) != before
}

// Check returns those of the raw objects that are valid in a circle, and counts the others.
func Check(circle objects.ID, raws [][]byte, progress Progress) (valid []*objects.Object, invalid int) {
	c := newChecker(circle)
	for i, raw := range raws {
		c.add(raw)
		progress.report(i, len(raws))
	}
	c.close()
	return c.finish()
}
