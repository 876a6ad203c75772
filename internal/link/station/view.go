package station

import (
	"context"
	"errors"
	"slices"
	"time"

	"roverd/internal/core"
	"roverd/internal/core/scan"
	"roverd/internal/core/sensor"
	"roverd/internal/site/web"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/route"
)

const (
	viewPeriod = 200 * time.Millisecond
	staleView  = 5 * time.Second
	staleScan  = time.Second
	bandPoints = 200
)

// Status is the core's status as operators get it.
type Status struct {
	core.Status
	Pose        [3]float64   `json:"pose"` // x, y, yaw
	RouteStatus route.Status `json:"route_status"`
	Speed       float64      `json:"speed_m_per_sec"` // as measured
	Distance    float64      `json:"distance_m"`
	Uptime      float64      `json:"uptime_sec"`
	Ticks       int64        `json:"ticks"`
	Simulated   bool         `json:"simulated"`
	MotorPort   string       `json:"motor_port"` // tells the rovers of one machine apart
}

// A view is a copy of the loop's latest state.
type view struct {
	ticks     int64
	taken     time.Time
	now       time.Duration
	status    core.Status
	telemetry core.Telemetry
	scans     []placedScan // by sensor
	band      []nav.Point
	keepouts  []string
}

type placedScan struct {
	lidar.Scan
	from nav.Pose
	unit scan.Config
}

// copyStatus reuses the slices of to.
func copyStatus(to, from *core.Status) {
	waiting, pending, others := to.WaitingFor[:0], to.Pending[:0], to.Others[:0]
	*to = *from
	waiting, pending, others = append(waiting, from.WaitingFor...), append(pending, from.Pending...), append(others, from.Others...)
	to.WaitingFor, to.Pending, to.Others = waiting, pending, others
}

func (s *Station) updateView(in *core.Inputs, out *core.Outputs, c *core.Core) {
	v := &s.view
	v.ticks, v.taken, v.now, v.telemetry = s.ticks, time.Now(), in.Now, c.Telemetry()
	v.band, v.keepouts = c.AppendBand(v.band[:0]), c.AppendKeepouts(v.keepouts[:0])
	copyStatus(&v.status, &out.Status)
	for sample := range in.Samples.Of(sensor.Lidar) {
		to, unit := &v.scans[sample.Index], s.rover.Core.Estimate.Lidars[sample.Index]
		to.CopyFrom(&sample.Scan)
		to.from, to.unit = s.history.at(to.At).Compose(unit.Mount()), unit
	}
}

// copyView returns a copy of the view.
func (s *Station) copyView() view {
	s.viewMu.Lock()
	defer s.viewMu.Unlock()
	v := s.view
	v.status, v.band, v.keepouts, v.scans = core.Status{}, slices.Clone(v.band), append([]string{}, v.keepouts...), slices.Clone(v.scans)
	copyStatus(&v.status, &s.view.status)
	for i := range v.scans {
		v.scans[i].Scan = lidar.Scan{}
		v.scans[i].CopyFrom(&s.view.scans[i].Scan)
	}
	return v
}

// Status returns the status of the last tick. It fails if the loop does not run.
func (s *Station) Status(ctx context.Context) (Status, error) {
	select {
	case <-s.first:
	case <-ctx.Done():
	case <-time.After(staleView):
	}
	v := s.copyView()
	if time.Since(v.taken) > staleView {
		return Status{}, errors.New("the control loop is not running")
	}
	return s.statusOf(&v), nil
}

func (s *Station) statusOf(v *view) Status {
	pose := v.status.Pose
	return Status{
		Status: v.status, Pose: [3]float64{pose.X, pose.Y, pose.Yaw}, RouteStatus: v.status.Route.Status,
		Speed: v.telemetry.Moving.V, Distance: v.telemetry.Distance, Uptime: v.now.Seconds(), Ticks: v.ticks,
		Simulated: s.options.Simulated, MotorPort: s.rover.Config.Motor.Port,
	}
}

// A scene holds the parts of the console's map that change, other than the rover itself.
type scene struct {
	Scans    []web.Scan  `json:"scans"`
	Band     []web.Point `json:"band"`
	Keepouts []string    `json:"keepouts"`
}

func (v *view) scene() scene {
	shown := scene{Scans: []web.Scan{}, Band: append([]web.Point{}, web.NewLine(v.band, bandPoints)...), Keepouts: v.keepouts}
	for _, placed := range v.scans {
		if len(placed.Ranges) > 0 && v.now-placed.At < staleScan {
			var upright lidar.Scan
			upright.CopyFrom(&placed.Scan)
			placed.unit.Upright(&upright)
			shown.Scans = append(shown.Scans, web.NewScan(&upright, placed.from))
		}
	}
	return shown
}

// A poseHistory holds the recent poses, since a scan arrives after the rover has moved on.
type poseHistory struct {
	newest int
	times  [32]time.Duration
	poses  [32]nav.Pose
}

func (t *poseHistory) add(now time.Duration, pose nav.Pose) {
	t.newest = (t.newest + 1) % len(t.poses)
	t.times[t.newest], t.poses[t.newest] = now, pose
}

// at returns the pose that is nearest in time.
func (t *poseHistory) at(when time.Duration) nav.Pose {
	best := t.newest
	for i, then := range t.times {
		if then > 0 && (then-when).Abs() < (t.times[best]-when).Abs() {
			best = i
		}
	}
	return t.poses[best]
}
