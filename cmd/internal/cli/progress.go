package cli

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
)

// Work that ends before progressDelay shows no bar.
const progressDelay, progressInterval = time.Second, 125 * time.Millisecond

// Progress shows a bar until stop is called, if standard error is a terminal
// and the work turns out to be long. It calls poll from another goroutine; a
// total of 0, or a nil poll, gives a spinner. Call stop before printing
// results; a second call does nothing.
func (e *Env) Progress(activity string, poll func() (done, total int64)) (stop func()) {
	if e.quiet || !e.stderrTerminal || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	if poll == nil {
		poll = func() (int64, int64) { return 0, 0 }
	}
	stopped := make(chan struct{})
	var wg sync.WaitGroup
	wg.Go(func() {
		bar := &bar{env: e, activity: activity}
		defer bar.erase()
		for wait := progressDelay; ; wait = progressInterval {
			select {
			case <-stopped:
				return
			case <-time.After(wait):
				bar.draw(poll())
			}
		}
	})
	return sync.OnceFunc(func() {
		close(stopped)
		wg.Wait()
	})
}

// bar ignores errors, since the work matters and its picture does not.
type bar struct {
	env      *Env
	activity string
	total    int64
	drawn    *progressbar.ProgressBar
}

func (b *bar) draw(done, total int64) {
	b.env.mu.Lock()
	defer b.env.mu.Unlock()
	if total <= 0 {
		done, total = 0, -1
	} else {
		done = min(done, total-1) // a full bar would stop drawing
	}
	if b.drawn == nil || total != b.total {
		b.clear()
		b.total = total
		b.drawn = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(b.env.stderr), progressbar.OptionSetDescription(b.activity),
			progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true),
			progressbar.OptionSetSpinnerChangeInterval(0))
		b.env.clearBar = b.clear
	}
	_ = b.drawn.Set64(done)
	b.drawn.Describe(b.activity) // redraws, so that the clock runs while nothing else moves
}

func (b *bar) clear() {
	if b.drawn != nil {
		_ = b.drawn.Clear()
	}
}

func (b *bar) erase() {
	b.env.mu.Lock()
	defer b.env.mu.Unlock()
	b.clear()
	b.env.clearBar = nil
}
