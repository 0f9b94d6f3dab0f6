package recipe

import "github.com/minfeat/minfeat/internal/parallel"

// How the memory of a process that streams rows is shared out.
const (
	// LeastMemory leaves the streaming learner something beside programBytes.
	LeastMemory = 64 << 20
	// CodeBytes is for the code and the runtime, and programBytes also for the rows on their way.
	CodeBytes, programBytes = 28 << 20, 52 << 20
	// threadBytes is the memory that allows one more thread, which takes a tenth of it.
	threadBytes = 32 << 20
)

// Within returns r, or a copy that holds the streaming learner to what a process may take.
func (r *Recipe) Within(allowed int64) *Recipe {
	const ample = 2 << 30 // for all that the learner takes unasked
	most := max(allowed/5*4, LeastMemory)
	if r.Memory == 0 && most >= ample || r.Memory != 0 && r.Memory <= allowed {
		return r
	}
	capped := *r
	capped.Memory = most
	return &capped
}

// Room returns the memory that is left beside the program and its piles of rows.
func (r *Recipe) Room() int64 { return max(r.Memory-programBytes-3*int64(r.Window()), 0) }

// Window returns the bytes of rows that are shuffled at once.
func (r *Recipe) Window() int {
	const most = 8 << 20
	if r.Memory == 0 {
		return most
	}
	return int(min(r.Memory/64, most))
}

// StreamThreads returns the number of threads that may work on streamed rows.
func (r *Recipe) StreamThreads() int {
	if r.Memory == 0 {
		return parallel.Threads(r.Threads)
	}
	// With a second thread rows wait to be learned, which takes as much as a thread may.
	return min(parallel.Threads(r.Threads), max(int(r.Memory/threadBytes)-1, 1))
}
