package daemon

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"roverd/internal/core"
	"roverd/internal/core/msg"
	"roverd/internal/hw"
)

// A jobBench runs jobs on a fake clock: a plan takes a second, and any other job no time.
type jobBench struct {
	*jobRunner
	t     *testing.T
	begun []int // the plans
}

func onJobBench(t *testing.T, test func(*jobBench)) {
	synctest.Test(t, func(t *testing.T) {
		b, start := &jobBench{t: t}, time.Now()
		env := hw.Env{Now: func() time.Duration { return time.Since(start) }, Go: func(work func()) { go work() }}
		b.jobRunner = newJobRunner(env, func(job msg.Job) msg.JobResult {
			if job.Kind == msg.PlanJob {
				b.begun = append(b.begun, job.ID)
				time.Sleep(time.Second)
			}
			return msg.JobResult{JobID: job.JobID}
		})
		test(b)
	})
}

func plan(id int) msg.JobID { return msg.JobID{Kind: msg.PlanJob, ID: id} }

func (b *jobBench) post(deadline time.Duration, ids ...msg.JobID) {
	var out core.Outputs
	for _, id := range ids {
		out.Jobs = append(out.Jobs, msg.Job{JobID: id, Deadline: deadline})
	}
	b.Take(nil, &out, nil)
}

func (b *jobBench) feedsAfter(wait time.Duration, want ...msg.JobID) {
	b.t.Helper()
	time.Sleep(wait)
	synctest.Wait()
	var in core.Inputs
	b.Feed(&in)
	if !slices.EqualFunc(in.Results, want, func(r msg.JobResult, id msg.JobID) bool { return r.JobID == id }) {
		b.t.Errorf("the results are %v, want %v", in.Results, want)
	}
}

func (b *jobBench) hasBegun(want ...int) {
	b.t.Helper()
	if !slices.Equal(b.begun, want) {
		b.t.Errorf("the plans %v were begun, want %v", b.begun, want)
	}
}

func TestSlowJobDoesNotHoldUpAnotherKind(t *testing.T) {
	onJobBench(t, func(b *jobBench) {
		cost := msg.JobID{Kind: msg.CostJob, ID: 1}
		var plans []msg.JobID
		for id := range maxJobs + 3 {
			plans = append(plans, plan(id+1))
		}
		b.post(time.Hour, append(plans, cost)...)
		b.feedsAfter(0, cost)
		b.feedsAfter(time.Minute, plans[:maxJobs]...)
	})
}

func TestJobThatHasNotBegunByItsDeadlineIsDropped(t *testing.T) {
	onJobBench(t, func(b *jobBench) {
		b.post(time.Second/2, plan(1), plan(2))
		b.post(time.Hour, plan(3))
		b.feedsAfter(time.Minute, plan(1), plan(3))
		b.hasBegun(1, 3)
	})
}

func TestCancelledJobGivesNoResult(t *testing.T) {
	onJobBench(t, func(b *jobBench) {
		b.post(time.Hour, plan(1), plan(2), plan(3), plan(4))
		time.Sleep(1500 * time.Millisecond) // 1 is done, 2 runs, and 3 and 4 wait
		b.Take(nil, &core.Outputs{Cancelled: []msg.JobID{plan(1), plan(2), plan(3), {Kind: msg.CostJob, ID: 4}}}, nil)
		b.feedsAfter(time.Minute, plan(4))
		b.hasBegun(1, 2, 4)
	})
}
