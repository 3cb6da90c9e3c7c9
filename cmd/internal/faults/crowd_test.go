package faults

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

func TestManyWritersBesideReadersAndAGC(t *testing.T) {
	const writers = 24
	c := newClub(t, t.TempDir(), tiers[0])
	var names []string
	for range writers {
		names = append(names, c.fresh())
	}
	c.must("ana", append([]string{"member", "add"}, names...)...)
	c.must("ana", "config", "set", "gc.auto", "false")
	want := c.facts("ana")
	var (
		writing, others sync.WaitGroup
		over            atomic.Bool
		rounds          atomic.Int32
	)
	succeed := func(commands ...[]string) {
		for _, args := range commands {
			if r := c.run("ana", args...); r.code != 0 {
				t.Errorf("%v: %v", args, r)
			}
		}
	}
	for _, commands := range [][][]string{{{"state"}, {"votes"}}, {{"verify"}}, {{"checkpoint"}, {"gc"}}} {
		others.Go(func() {
			for ; !over.Load(); rounds.Add(1) {
				succeed(commands...)
			}
		})
	}
	for i, name := range names {
		next := names[(i+1)%writers]
		want = append(want, fmt.Sprint("vote ", name, " ", next))
		// The revocation gives gc something to erase, so that it replaces the store under the others.
		writing.Go(func() {
			succeed([]string{"vote", "ana", "--as", name}, []string{"revoke", "ana", "--as", name}, []string{"vote", next, "--as", name})
		})
	}
	writing.Wait()
	over.Store(true)
	others.Wait()
	c.verify("ana")
	if slices.Sort(want); !slices.Equal(c.facts("ana"), want) {
		t.Errorf("got %q, want %q", c.facts("ana"), want)
	}
	t.Logf("%d writes, beside %d rounds of reading and gc", 3*writers, rounds.Load())
}
