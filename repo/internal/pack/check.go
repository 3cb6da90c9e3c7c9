package pack

import (
	"runtime"

	"golang.org/x/sync/errgroup"

	"trustctl/objects"
)

const batchSize = 2048

// checker parses objects and verifies their signatures on all cores, while more are being read.
type checker struct {
	circle  objects.ID
	pending [][]byte
	batches []*[]*objects.Object
	total   int
	work    errgroup.Group
}

func newChecker(circle objects.ID) *checker {
	c := &checker{circle: circle}
	c.work.SetLimit(runtime.GOMAXPROCS(0) + 1)
	return c
}

func (c *checker) add(raw []byte) {
	if c.pending = append(c.pending, raw); len(c.pending) == batchSize {
		c.start()
	}
}

func (c *checker) start() {
	raws, valid := c.pending, new([]*objects.Object)
	c.pending, c.batches, c.total = nil, append(c.batches, valid), c.total+len(raws)
	c.work.Go(func() error {
		parsed := make([]*objects.Object, 0, len(raws))
		for _, raw := range raws {
			if o, err := objects.Parse(raw); err == nil && o.Circle == c.circle {
				parsed = append(parsed, o)
			}
		}
		*valid = parsed[:0]
		for i, ok := range objects.VerifyAll(parsed) {
			if ok {
				*valid = append(*valid, parsed[i])
			}
		}
		return nil
	})
}

func (c *checker) finish() (valid []*objects.Object, invalid int) {
	if len(c.pending) > 0 {
		c.start()
	}
	_ = c.work.Wait() // no batch fails
	for _, batch := range c.batches {
		valid = append(valid, *batch...)
	}
	c.batches = nil
	return valid, c.total - len(valid)
}

// Check returns those of the raw objects that are valid in a circle, and counts the others.
func Check(circle objects.ID, raws [][]byte, progress Progress) (valid []*objects.Object, invalid int) {
	c := newChecker(circle)
	for i, raw := range raws {
		c.add(raw)
		progress.report(i, len(raws))
	}
	return c.finish()
}
