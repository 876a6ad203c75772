package mqtt

import (
	"context"
	"log/slog"
	"math"
	"slices"
	"time"

	"roverd/internal/core/msg"
	"roverd/internal/link/vda"
	"roverd/nav"
)

// A sender decides what is published when. It belongs to the link's goroutine.
type sender struct {
	*Link
	log *slog.Logger

	recent []repeatedNotice // oldest first

	downCause string // the cause that was last logged, while the link is down
	loggedUp  bool
	flapping  bool // the last connection ended at once

	upSince    time.Time
	steady     bool
	lastState  time.Time
	visualised vda.Snapshot // in the last visualization
}

// A repeatedNotice has been acknowledged, but is sent again: the broker may have lost it, or had no subscriber.
type repeatedNotice struct {
	msg.Notice
	since time.Time
}

// serve returns nil when the link is being closed.
func (s *sender) serve(c *connection) error {
	s.upSince, s.lastState = time.Now(), time.Time{}
	for i := range s.recent {
		s.recent[i].since = s.upSince
	}
	s.outbox.locked(func() { s.outbox.link.Up, s.outbox.factsheet = true, true })
	if !s.flapping {
		s.logUp()
	}
	var visualisation <-chan time.Time
	if hz := s.config.VisualizationHz; hz > 0 {
		ticker := time.NewTicker(seconds(1 / hz))
		defer ticker.Stop()
		visualisation = ticker.C
	}
	steady, timer := time.After(s.timing.steady), time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-c.open.Done():
			return context.Cause(c.open)
		case <-s.closing.Done():
			return s.flush(c)
		case <-steady:
			s.steady = true
			s.outbox.locked(func() { s.outbox.link.Failures = 0 })
			s.logUp()
		case <-visualisation:
			if err := s.visualise(c); err != nil {
				return err
			}
		case <-s.outbox.wake:
		case <-timer.C:
		}
		sent, err := s.sendNext(c, time.Since(s.lastState) >= s.timing.minInterval)
		if err != nil {
			return err
		}
		timer.Reset(s.untilDue(sent))
	}
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// untilDue returns how long it is until a state may be due, if the loop reports no change.
func (s *sender) untilDue(busy bool) time.Duration {
	interval, age := seconds(s.config.StateSec), time.Since(s.lastState)
	var changePending bool
	s.outbox.locked(func() { changePending = s.outbox.changePending })
	switch {
	case busy:
		return 0
	case s.lastState.IsZero(): // the loop has not begun
		return interval
	case changePending:
		return min(interval, s.timing.minInterval) - age
	default:
		return interval - age
	}
}

func (s *sender) flush(c *connection) (err error) {
	for sent := true; sent && err == nil; {
		sent, err = s.sendNext(c, true)
	}
	return err
}

// sendNext publishes the factsheet if it is wanted, and then one state if one is due.
func (s *sender) sendNext(c *connection, intervalPassed bool) (sent bool, err error) {
	f, fresh, due := s.outbox.next(time.Since(s.lastState) >= seconds(s.config.StateSec), intervalPassed)
	if err := s.sendFactsheet(c); err != nil || !due {
		return false, err
	}
	now := time.Now()
	s.recent = slices.DeleteFunc(s.recent, func(r repeatedNotice) bool { return now.Sub(r.since) > s.timing.repeat })
	s.recent = slices.Delete(s.recent, 0, max(0, len(s.recent)+len(fresh)-vda.MaxNotices))
	var notices []msg.Notice
	for _, r := range s.recent {
		notices = append(notices, r.Notice)
	}
	payload, err := s.vehicle.State(&f.Snapshot, append(notices, fresh...), now)
	if err != nil {
		return false, err
	}
	s.lastState = now
	if len(fresh) == 0 {
		return true, c.publish(vda.State, 0, payload)
	}
	if err := c.publish(vda.State, 1, payload); err != nil {
		return false, err
	}
	for _, n := range fresh {
		s.recent = append(s.recent, repeatedNotice{n, now})
	}
	s.outbox.acknowledge(fresh[len(fresh)-1].Seq)
	return true, nil
}

func (s *sender) sendFactsheet(c *connection) error {
	var wanted bool
	s.outbox.locked(func() { wanted, s.outbox.factsheet = s.outbox.factsheet, false })
	if !wanted {
		return nil
	}
	payload, err := s.vehicle.Factsheet(time.Now())
	if err != nil {
		return err
	}
	return c.publish(vda.Factsheet, 0, payload)
}

func (s *sender) visualise(c *connection) error {
	const jitter = 0.01 // metres or radians by which the pose of a standing rover wanders
	var now vda.Snapshot
	var begun bool
	s.outbox.locked(func() { now, begun = s.outbox.latest.Snapshot, s.outbox.begun })
	a, b := s.visualised.Status.Pose, now.Status.Pose
	if !begun || !now.Driving() && !s.visualised.Driving() && a.Dist(b.Point) < jitter && math.Abs(nav.WrapAngle(a.Yaw-b.Yaw)) < jitter {
		return nil
	}
	s.visualised = now
	payload, err := s.vehicle.Visualization(&now, time.Now())
	if err != nil {
		return err
	}
	return c.publish(vda.Visualization, 0, payload)
}
