package daemon

import (
	"slices"
	"sync"

	"roverd/internal/core"
	"roverd/internal/core/msg"
	"roverd/internal/hw"
)

// maxJobs of one kind may wait. One more is dropped, and the core's own deadline deals with that.
const maxJobs = 8

// A jobRunner is the port that does the core's slow work off the loop.
// Each kind of job has its own queue and worker, so that one kind does not hold up another.
type jobRunner struct {
	env  hw.Env
	work func(msg.Job) msg.JobResult

	mu      sync.Mutex // never held during work
	queues  map[msg.JobKind]*jobQueue
	results []msg.JobResult // for the next tick
}

type jobQueue struct {
	waiting []msg.Job
	working bool      // it has a worker, which ends when nothing waits
	wanted  msg.JobID // the running job, unless that has been cancelled
}

func newJobRunner(env hw.Env, work func(msg.Job) msg.JobResult) *jobRunner {
	return &jobRunner{env: env, work: work, queues: map[msg.JobKind]*jobQueue{}}
}

func (r *jobRunner) Feed(in *core.Inputs) {
	r.mu.Lock()
	defer r.mu.Unlock()
	in.Results, r.results = append(in.Results, r.results...), nil
}

func (r *jobRunner) Take(_ *core.Inputs, out *core.Outputs, _ *core.Core) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, job := range out.Jobs {
		r.submit(job)
	}
	for _, id := range out.Cancelled {
		r.cancel(id)
	}
}

func (r *jobRunner) submit(job msg.Job) {
	q := r.queues[job.Kind]
	if q == nil {
		q = &jobQueue{}
		r.queues[job.Kind] = q
	}
	if len(q.waiting) < maxJobs {
		q.waiting = append(q.waiting, job)
	}
	if !q.working {
		q.working = true
		r.env.Go(func() { r.drain(q) })
	}
}

func (r *jobRunner) cancel(id msg.JobID) {
	r.results = slices.DeleteFunc(r.results, func(result msg.JobResult) bool { return result.JobID == id })
	if q := r.queues[id.Kind]; q != nil {
		q.waiting = slices.DeleteFunc(q.waiting, func(job msg.Job) bool { return job.JobID == id })
		if q.wanted == id {
			q.wanted = msg.JobID{}
		}
	}
}

// drain does a queue's jobs in turn. Its unlock is not deferred, since work may panic while the lock is free.
func (r *jobRunner) drain(q *jobQueue) {
	r.mu.Lock()
	for len(q.waiting) > 0 {
		job := q.waiting[0]
		q.waiting, q.wanted = slices.Delete(q.waiting, 0, 1), job.JobID
		if r.env.Now() > job.Deadline {
			continue
		}
		r.mu.Unlock()
		result := r.work(job)
		r.mu.Lock()
		if q.wanted == job.JobID {
			r.results = append(r.results, result)
		}
	}
	q.working = false
	r.mu.Unlock()
}
