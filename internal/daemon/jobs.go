package daemon

import (
	"context"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/msg"
	"roverd/internal/hw"
)

// maxJobs may wait for the planner. One more is dropped, and the core's own time limit deals with that.
const maxJobs = 8

// jobs does the planner's work off the loop, one piece at a time.
type jobs struct {
	rover   *setup.Rover
	waiting chan msg.Job
	done    chan msg.JobResult
}

func startJobs(ctx context.Context, env hw.Env, rover *setup.Rover) *jobs {
	j := &jobs{rover: rover, waiting: make(chan msg.Job, maxJobs), done: make(chan msg.JobResult, maxJobs)}
	env.Go(func() {
		for ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case work := <-j.waiting:
				select {
				case <-ctx.Done():
				case j.done <- rover.Work(work):
				}
			}
		}
	})
	return j
}

func (j *jobs) submit(out *core.Outputs) {
	for _, work := range out.Jobs {
		select {
		case j.waiting <- work:
		default:
		}
	}
}

func (j *jobs) collect(in *core.Inputs) {
	for range len(j.done) {
		in.Results = append(in.Results, <-j.done)
	}
}
