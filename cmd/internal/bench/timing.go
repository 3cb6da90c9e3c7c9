package main

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"time"
)

// sample is one process, from its start to its exit.
type sample struct {
	wall time.Duration
	peak int64 // bytes; 0 where the system does not say
}

// runner runs programs in a folder, and keeps the first error, so that a measurement reads as a list of steps.
type runner struct {
	dir, binary string
	err         error
}

func (r *runner) exec(program string, args ...string) sample {
	if r.err != nil {
		return sample{wall: 1}
	}
	var stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stderr = r.dir, &stderr
	cmd.Env = append(os.Environ(), "TRUSTCTL_NOW="+end().Format(time.RFC3339), "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1")
	start := time.Now()
	err := cmd.Run()
	wall := time.Since(start)
	// `check` says no with 1.
	if err != nil && (!slices.Contains(args, "check") || cmd.ProcessState.ExitCode() != 1) {
		r.err = fmt.Errorf("%s %q: %w\n%s", program, args, err, &stderr)
		return sample{wall: 1}
	}
	return sample{wall, peakMemory(cmd.ProcessState)}
}

func (r *runner) trustctl(args ...string) sample { return r.exec(r.binary, args...) }

func (r *runner) in(folder string, args ...string) sample {
	return r.trustctl(append([]string{"-C", folder}, args...)...)
}

func (r *runner) check(err error) { r.err = cmp.Or(r.err, err) }

// median takes n samples, and returns the middle time with the highest peak.
func median(n int, take func(i int) sample) sample {
	samples := make([]sample, n)
	var peak int64
	for i := range samples {
		samples[i] = take(i)
		peak = max(peak, samples[i].peak)
	}
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.wall, b.wall) })
	return sample{samples[n/2].wall, peak}
}

// gitCommit times a commit of one changed line, signed with an SSH key.
func (r *runner) gitCommit() sample {
	key := filepath.Join(r.dir, "ssh-key")
	r.exec("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
	r.exec("git", "init", "-q", "git")
	for _, setting := range [][2]string{{"user.name", "bench"}, {"user.email", "bench@example.org"}, {"gpg.format", "ssh"}, {"user.signingkey", key}} {
		r.exec("git", "-C", "git", "config", setting[0], setting[1])
	}
	return median(quickRuns, func(i int) sample {
		r.check(os.WriteFile(filepath.Join(r.dir, "git", "votes"), []byte(strconv.Itoa(i)), 0o600))
		r.exec("git", "-C", "git", "add", "votes")
		return r.exec("git", "-C", "git", "commit", "-q", "-S", "-m", "vote")
	})
}

// verification times crypto/ed25519 on n signatures, on all cores.
func verification(n int) sample {
	const distinct = 1024
	message := make([]byte, 200)
	keys, signatures := make([]ed25519.PublicKey, distinct), make([][]byte, distinct)
	for i := range keys {
		public, private, _ := ed25519.GenerateKey(nil) // the system's randomness never fails
		keys[i], signatures[i] = public, ed25519.Sign(private, message)
	}
	start, cores := time.Now(), runtime.GOMAXPROCS(0)
	var work sync.WaitGroup
	for core := range cores {
		work.Go(func() {
			for i := core; i < n; i += cores {
				if !ed25519.Verify(keys[i%distinct], message, signatures[i%distinct]) {
					panic("a signature that was just made is wrong")
				}
			}
		})
	}
	work.Wait()
	return sample{wall: time.Since(start)}
}
