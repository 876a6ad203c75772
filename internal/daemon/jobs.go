package daemon

import (
	"context"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/hw/device"
)

// maxJobs may wait for the planner. One more is dropped, and the core's own time limit deals with that.
const maxJobs = 8

// jobs does the planner's work off the loop, one piece at a time.
type jobs struct {
	rover   *setup.Rover
	waiting chan setup.Job
	done    chan setup.Result
}

func startJobs(ctx context.Context, env device.Env, rover *setup.Rover) *jobs {
	j := &jobs{rover: rover, waiting: make(chan setup.Job, maxJobs), done: make(chan setup.Result, maxJobs)}
	env.Go(func() {
		for ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case work := <-j.waiting:
				select {
				case <-ctx.Done():
				case j.done <- work():
				}
			}
		}
	})
	return j
}

func (j *jobs) submit(out *core.Outputs) {
	for _, work := range j.rover.Jobs(out) {
		select {
		case j.waiting <- work:
		default:
		}
	}
}

func (j *jobs) collect(in *core.Inputs) {
	for range len(j.done) {
		(<-j.done)(in)
	}
}
