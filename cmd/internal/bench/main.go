// Command bench times the trustctl binary, as whole processes, on generated
// communities, beside a signed git commit and plain signature verification.
// Run it from the top of the module:
//
//	go run ./cmd/internal/bench
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

func main() {
	sizes := flag.String("members", "1000,10000,100000", "the sizes of community, from 1000")
	filesOnly := flag.Bool("analyze-only", false, "time only analyze, with no repository")
	keep := flag.String("keep", "", "work in this new folder, and leave it there")
	child := flag.Int("prepare", 0, "only generate a community of this size, in the present folder")
	flag.Parse()
	var err error
	if *child > 0 {
		err = prepare(".", *child, *filesOnly)
	} else {
		err = run(strings.Split(*sizes, ","), *filesOnly, *keep)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(sizes []string, filesOnly bool, dir string) (err error) {
	if dir == "" {
		if dir, err = os.MkdirTemp("", "trustctl-bench-"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	build := runner{binary: filepath.Join(dir, "trustctl")}
	build.exec("env", "CGO_ENABLED=0", "go", "build", "-o", build.binary, "./cmd/trustctl")
	var previous *measurement
	for _, size := range sizes {
		m := &measurement{runner: runner{dir: filepath.Join(dir, size), binary: build.binary, err: build.err}}
		if m.members, err = strconv.Atoi(size); err != nil || m.members < 1000 {
			return fmt.Errorf("%q is not a size of 1000 or more", size)
		}
		m.check(os.MkdirAll(m.dir, 0o750))
		m.exec(self, "-prepare", size, "-analyze-only="+strconv.FormatBool(filesOnly))
		if err := m.run(filesOnly); err != nil {
			return err
		}
		m.print(previous)
		previous = m
	}
	return nil
}

func (m *measurement) find(work string) result {
	return m.results[slices.IndexFunc(m.results, func(r result) bool { return r.work == work })]
}

// print writes a Markdown table. Growth is against the size before, if that was a tenth.
func (m *measurement) print(previous *measurement) {
	fmt.Printf("\n### %d members\n\n| work | time | peak | ratio (target) | growth in time, memory (target) |\n|---|--:|--:|---|---|\n", m.members)
	for _, r := range m.results {
		var peak, ratio, growth string
		if r.peak > 0 {
			peak = fmt.Sprintf("%d MiB%s", r.peak>>20, miss(r.base == verify && r.target == 1 && r.peak >= 1<<30))
		}
		if r.base != "" {
			times := float64(r.wall) / float64(m.find(r.base).wall)
			ratio = fmt.Sprintf("%.2f× %s (%g)%s", times, map[string]string{commit: "commit", verify: "ed25519", oneStep: "one step"}[r.base], r.target, miss(times > r.target && m.binding(r)))
		}
		if previous != nil && previous.members*10 == m.members && r.growth > 0 {
			before := previous.find(r.work)
			wall, memory := float64(r.wall)/float64(before.wall), float64(r.peak)/float64(max(before.peak, 1))
			growth = fmt.Sprintf("%.1f×, %.1f× (%g)%s", wall, memory, r.growth, miss(max(wall, memory) > r.growth))
		}
		fmt.Printf("| %s | %.1f ms | %s | %s | %s |\n", r.work, float64(r.wall)/float64(time.Millisecond), peak, ratio, growth)
	}
}

// binding reports whether a target is set for this size. In a small circle the start of the process outweighs the work.
func (m *measurement) binding(r result) bool { return m.members >= 100_000 || r.base == commit }

func miss(missed bool) string {
	if missed {
		return " **miss**"
	}
	return ""
}
