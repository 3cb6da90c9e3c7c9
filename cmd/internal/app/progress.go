package app

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"trustctl/cmd/internal/render"
)

// Progress shows on stderr that long work goes on. It appears after a second,
// and only on a terminal, so that scripts and cron stay quiet.
type Progress struct {
	done, total atomic.Int64
	stop, begun func()
}

// Progress starts showing a label such as "checking signatures". Stop it
// before printing data or asking a question.
func (e *Env) Progress(label string) *Progress {
	p := &Progress{stop: func() {}, begun: e.ExpectWork}
	if !e.takesEscapes(e.Stderr) {
		return p
	}
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		start := time.Now()
		for wait := time.Second; ; wait = time.Second / 5 {
			select {
			case <-quit:
				e.drawProgress("")
				return
			case <-time.After(wait):
				e.drawProgress(p.line(label, time.Since(start)))
			}
		}
	})
	p.stop = sync.OnceFunc(func() {
		close(quit)
		drawing.Wait()
	})
	return p
}

// Set says how far the work is; a total of 0 is unknown. Any goroutine may call it.
func (p *Progress) Set(done, total int) {
	if p.begun != nil {
		p.begun()
	}
	p.done.Store(int64(done))
	p.total.Store(int64(total))
}

// Stop takes the progress line away. It may be called more than once.
func (p *Progress) Stop() { p.stop() }

func (p *Progress) line(label string, elapsed time.Duration) string {
	switch done, total := p.done.Load(), p.total.Load(); {
	case total > 0:
		label += fmt.Sprintf(": %d%%", 100*done/total)
	case done > 0:
		label += fmt.Sprintf(": %d", done)
	}
	return fmt.Sprintf("%s (%d s)", render.Safe(label), elapsed/time.Second)
}

func (e *Env) drawProgress(line string) {
	e.stderrLock.Lock()
	defer e.stderrLock.Unlock()
	e.eraseProgress()
	fmt.Fprint(e.Stderr, line)
	e.progress = line != ""
}

func (e *Env) eraseProgress() {
	if e.progress {
		fmt.Fprint(e.Stderr, "\r\x1b[K")
		e.progress = false
	}
}
