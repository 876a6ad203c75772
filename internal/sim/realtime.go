package sim

import (
	"cmp"
	"context"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/mission"
	"roverd/internal/link/station"
)

// Interrupted is the outcome of a run at the clock's pace that was ended before its mission was complete.
const Interrupted Outcome = "interrupted"

// Attach lets operators steer the rover that the run is about. It then stands by when its mission is complete.
func (s *Sim) Attach(desk *station.Station) { s.rover.station = desk }

// Links stand between a rover and the ground and its peers, in place of the simulated radio.
type Links interface {
	Feed(in *core.Inputs)
	Take(out *core.Outputs, mind *core.Core)
}

// Connect gives them to the rover that the run is about. It then stands by when its mission is complete.
func (s *Sim) Connect(links Links) { s.rover.links = links }

// Retune moves the rover's state into a core with other settings.
func (s *Sim) Retune(next *setup.Rover) error {
	mind, err := next.TakeOver(s.rover.core)
	if err == nil {
		s.rover.core, s.rover.setup = mind, next
	}
	return err
}

// RunRealtime is Run at the clock's pace, for which the end of ctx is no error.
func (s *Sim) RunRealtime(ctx context.Context, watch func(Frame)) (Result, error) {
	start, pacer := time.Now(), station.Pacer{Period: s.tick}
	ticker := time.NewTicker(s.tick)
	defer ticker.Stop()
	for s.result.Outcome == "" && s.err == nil && ctx.Err() == nil {
		s.rover.pace = pacer.Arrive(time.Since(start))
		watch(s.Step())
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
	if s.rover.out.Status.Mission == mission.Complete {
		s.result.Outcome = cmp.Or(s.result.Outcome, Completed)
	}
	s.result.Outcome = cmp.Or(s.result.Outcome, Interrupted)
	return s.result, s.err
}
