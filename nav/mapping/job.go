package mapping

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// A job spreads work over the cores and counts what is done.
type job struct {
	ctx         context.Context
	progress    func(done, total int)
	mu          sync.Mutex
	done, total int
}

// each calls work for 0 to n-1, in any order, and gives up once cancelled.
func (j *job) each(n int, work func(i int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n && !j.cancelled(); i = int(next.Add(1)) - 1 {
				work(i)
			}
		})
	}
	workers.Wait()
}

func (j *job) cancelled() bool { return j.ctx.Err() != nil }

func (j *job) advance(n int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.done += n
	if j.progress != nil {
		j.progress(j.done, j.total)
	}
}
