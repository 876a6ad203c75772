package fieldlog

import (
	"cmp"
	"math"

	"roverd/internal/core/sensor"
	"roverd/internal/format/rosmsg"
	"roverd/nav"
)

// A digest gathers the ticks for the next Status.
type digest struct {
	Status
	odometer float64
	counting bool // odometer was read from the current core
}

// sample writes one tick. It overwrites parts of s.
func (f *file) sample(s *sample) {
	in := &s.Tick.Inputs
	f.advance(in.Now)
	f.unsynced++
	if s.Due {
		f.motion(s)
	}
	for sample := range in.Samples.Of(sensor.Lidar) {
		scan := &sample.Scan
		header := rosmsg.Header{Stamp: f.stamp(scan.At), Frame: numbered("laser", sample.Index)}
		f.writeCDR(numbered(sample.Kind.Spec().Topic, sample.Index), rosmsg.AppendLaserScan(f.cdr, rosmsg.LaserScan{Header: header, Scan: *scan}))
		scan.Ranges, scan.Intensities = scan.Ranges[:0], scan.Intensities[:0]
	}
	if s.NewRoute {
		f.path(TopicRoute, s.Route, 1)
	}
	if s.NewBand {
		f.path(TopicBand, s.Band, bandStride)
	}
	f.digest.add(s)
	f.stored = storedTick{Tick: s.Tick}
	data, err := f.stored.encode(&f.json)
	f.err = cmp.Or(f.err, err)
	f.write(TopicTick, data)
	for i := range s.Tick.Outputs.Events {
		f.event(&s.Tick.Outputs.Events[i])
	}
	if s.Due {
		f.status()
	}
}

// Values that are only displayed are rounded to a power of two, so that most of their bytes are zero and compress well.
const (
	pathScale   = 1 << 8  // 4 mm
	motionScale = 1 << 13 // 0.1 mm
	bandStride  = 2       // every other point of the band
)

func (f *file) path(topic string, points []nav.Point, stride int) {
	f.poses = f.poses[:0]
	for i, p := range points {
		if i%stride != 0 && i != len(points)-1 {
			continue
		}
		f.poses = append(f.poses, nav.Pose{Point: nav.Point{X: rounded(p.X, pathScale), Y: rounded(p.Y, pathScale)}})
	}
	f.writeCDR(topic, rosmsg.AppendPath(f.cdr, rosmsg.Path{Header: f.in(frameMap), Poses: f.poses}))
}

func (f *file) motion(s *sample) {
	g := s.Telemetry
	for _, x := range []*float64{&g.Odometry.X, &g.Odometry.Y, &g.Odometry.Yaw, &g.Moving.V, &g.Moving.W} {
		*x = rounded(*x, motionScale)
	}
	if f.at >= f.odometryDue {
		f.odometryDue = f.at.Truncate(odometryPeriod) + odometryPeriod
		f.writeCDR(TopicOdometry, rosmsg.AppendOdometry(f.cdr, rosmsg.Odometry{Header: f.in(frameOdom), Child: frameBase, Pose: g.Odometry, Twist: g.Moving}))
	}
	f.writeCDR(TopicTF, rosmsg.AppendTFMessage(f.cdr,
		rosmsg.Transform{Header: f.in(frameMap), Child: frameOdom, Pose: g.Origin},
		rosmsg.Transform{Header: f.in(frameOdom), Child: frameBase, Pose: g.Odometry}))
}

// rounded also turns what JSON cannot hold into 0.
func rounded(x, scale float64) float64 {
	x = math.Round(x*scale) / scale
	if math.IsNaN(x) || math.IsInf(x, 0) || x == 0 {
		return 0
	}
	return x
}

func (d *digest) add(s *sample) {
	in, out, g, status := &s.Tick.Inputs, &s.Tick.Outputs, &s.Telemetry, &s.Tick.Outputs.Status
	if d.counting {
		d.Distance += max(0, g.Distance-d.odometer)
	}
	d.odometer, d.counting = g.Distance, true
	for sample := range in.Samples.Of(sensor.Battery) {
		d.Volts = sample.Battery.Volts
	}
	d.Status = Status{
		Tick: s.Tick.Number, Ticks: d.Ticks + 1, Mode: status.Mode, Activity: status.Activity, Fault: status.Fault, Cause: status.Cause,
		State: status.State, Motion: status.Motion, Guard: status.Guard, Mission: status.Mission, Route: status.Route.Status,
		X: status.Pose.X, Y: status.Pose.Y, Yaw: status.Pose.Yaw, CommandV: out.Command.V, CommandW: out.Command.W,
		V: g.Moving.V, W: g.Moving.W, Distance: d.Distance, Clearance: g.Clearance, Battery: status.Battery, Volts: d.Volts,
		Late: max(d.Late, in.Pace.Late), Overruns: in.Pace.Overruns,
	}
}

// status writes the digest, if it has any tick.
func (f *file) status() {
	s := f.digest.Status
	if s.Ticks == 0 {
		return
	}
	for _, x := range []*float64{&s.X, &s.Y, &s.Yaw, &s.CommandV, &s.CommandW, &s.V, &s.W, &s.Distance, &s.Clearance, &s.Battery, &s.Volts} {
		*x = rounded(*x, 1e3)
	}
	s.Late = rounded(s.Late, 1e6)
	writeJSON(f, TopicStatus, &s)
	f.digest.Ticks, f.digest.Late = 0, 0
}
