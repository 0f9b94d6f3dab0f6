package cli

import (
	"os"
	"slices"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
)

// A job that ends before progressDelay shows no bar.
const progressDelay, progressInterval = time.Second, 125 * time.Millisecond

// Step is a part of a job.
type Step struct {
	Activity string  // as it is given to [Env.Progress]
	Cost     float64 // its expected time, in any unit that the job's steps share
}

// ShowsProgress reports whether a long job would show a bar. If not, it needs no plan.
func (e *Env) ShowsProgress() bool {
	return !e.quiet && e.stderrTerminal && os.Getenv("TERM") != "dumb"
}

// Plan lists the steps that are still to come, so that one bar covers them all. It
// may be called again when more is known, and then divides the rest of the bar anew.
// Without a plan, the job is one step.
func (e *Env) Plan(steps ...Step) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.bar.plan, e.bar.planned = steps, true
}

// Progress shows the job's bar during one step, until stop is called, if standard
// error is a terminal and the job turns out to be long. It calls poll from another
// goroutine. A total of 0, as for a pipe, gives a spinner, and with a nil poll the bar
// waits for the step's end. Call stop before printing results; a second call does nothing.
func (e *Env) Progress(activity string, poll func() (done, total int64)) (stop func()) {
	if !e.ShowsProgress() {
		return func() {}
	}
	if poll == nil {
		poll = func() (int64, int64) { return 0, 1 }
	}
	e.mu.Lock()
	from, to := e.bar.begin(activity)
	wait := max(progressDelay-time.Since(e.bar.started), progressInterval)
	e.mu.Unlock()
	stopped := make(chan struct{})
	var wg sync.WaitGroup
	wg.Go(func() {
		defer e.eraseBar()
		for ; ; wait = progressInterval {
			select {
			case <-stopped:
				return
			case <-time.After(wait):
				done, total := poll()
				e.drawBar(activity, from+(to-from)*float64(min(done, total))/float64(max(total, 1)), total > 0)
			}
		}
	})
	return sync.OnceFunc(func() {
		close(stopped)
		wg.Wait()
	})
}

// bar is the progress of a job. Env.mu guards it. It ignores errors, since the work
// matters and its picture does not.
type bar struct {
	plan    []Step
	planned bool
	started time.Time
	taken   float64 // the share of the steps that have begun
	shown   float64
	known   bool // whether drawn is a bar, and not a spinner
	drawn   *progressbar.ProgressBar
}

// begin returns the shares of the job at which a step starts and ends. Planned steps
// that it passes over were not needed, and a step that was not planned takes no share.
func (b *bar) begin(activity string) (from, to float64) {
	if b.started.IsZero() {
		b.started = time.Now()
	}
	if !b.planned {
		b.shown = 0
		return 0, 1
	}
	from = b.taken
	if i := slices.IndexFunc(b.plan, func(s Step) bool { return s.Activity == activity }); i >= 0 {
		rest := 0.0
		for _, s := range b.plan[i:] {
			rest += s.Cost
		}
		if rest > 0 {
			b.taken += (1 - from) * b.plan[i].Cost / rest
		}
		b.plan = b.plan[i+1:]
	}
	return from, b.taken
}

func (e *Env) drawBar(activity string, share float64, known bool) {
	const steps = 1000
	e.mu.Lock()
	defer e.mu.Unlock()
	b := &e.bar
	if b.drawn == nil || known != b.known {
		b.clear()
		b.known = known
		b.drawn = progressbar.NewOptions(map[bool]int{true: steps, false: -1}[known],
			progressbar.OptionSetWriter(e.stderr), progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	e.clearBar = b.clear
	b.drawn.Describe(activity + ", " + time.Since(b.started).Truncate(time.Second).String()) // the clock runs while nothing else moves
	if known {
		b.shown = max(b.shown, share)
		_ = b.drawn.Set(min(int(b.shown*steps), steps-1)) // a full bar would stop drawing
	}
}

func (b *bar) clear() {
	if b.drawn != nil {
		_ = b.drawn.Clear()
	}
}

func (e *Env) eraseBar() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.clearBar != nil {
		e.clearBar()
	}
	e.clearBar = nil
}
