package sim

import (
	"testing"

	"roverd/internal/core"
	"roverd/internal/core/msg"
	"roverd/nav/route"
)

func TestJobIsAnsweredAfterItsDelayUnlessCancelled(t *testing.T) {
	jobs := &newRun(t, demo(t), 1).rover.jobs
	kept, dropped := msg.JobID{Kind: msg.CostJob, ID: 1}, msg.JobID{Kind: msg.PlanJob, ID: 1}
	var in core.Inputs
	jobs.Take(&in, &core.Outputs{Jobs: []msg.Job{{JobID: dropped, Route: &route.Request{}}, {JobID: kept, Route: &route.Request{}}}}, nil)
	in.Now = jobTime - 1
	jobs.Feed(&in)
	if len(in.Results) > 0 {
		t.Fatalf("too soon: %+v", in.Results)
	}
	jobs.Take(&in, &core.Outputs{Cancelled: []msg.JobID{dropped}}, nil)
	in.Now = jobTime
	jobs.Feed(&in)
	if len(in.Results) != 1 || in.Results[0].JobID != kept {
		t.Errorf("the results are %+v", in.Results)
	}
}
