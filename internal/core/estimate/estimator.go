package estimate

import (
	"math"
	"slices"
	"time"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/core/obstacle"
	"roverd/internal/core/scan"
	"roverd/internal/core/sensor"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/locate"
)

const (
	// minHorizon is the lower bound, in metres, on the range of the obstacle memory. Echoes from further off are too sparse to plan on.
	minHorizon = 8.0
	// clockSlack is how far in the future a reading may be dated. A later one would hide all that follow it.
	clockSlack = 50 * time.Millisecond
	// oldestScan is a little shorter than the odometry's history. There is no pose for an older scan.
	oldestScan = 900 * time.Millisecond
)

// Setup describes the rover.
type Setup struct {
	Body     nav.Footprint
	Drive    drive.Config
	Lidars   []scan.Config
	Battery  battery.Config
	Start    nav.Pose
	Tick     float64   // seconds
	Reach    float64   // metres within which obstacles matter to the follower
	Map      *grid.Map // nil if there is none
	Localise bool
	Field    *locate.Field // of the map

	BatteryOptional bool // the battery's sensor is not missed before its first reading
}

// stoppingDistance returns the metres that the rover needs from full speed, if it brakes after delay seconds.
func (s *Setup) stoppingDistance(delay float64) float64 {
	return s.Drive.Speed*delay + s.Drive.Speed*s.Drive.Speed/(2*s.Drive.Accel)
}

// An Estimator keeps the Estimate up to date. Its exported fields are its saved state.
type Estimator struct {
	Started    bool
	Last       Motion
	LastSample [sensor.Kinds][]stamp // for each sensor, its last sample that was used

	Odometry *drive.Odometry
	Response *drive.Response
	Alarm    string
	Counts   EncoderCounts
	Recalled bool // Counts are from before a restart
	Outage   outage

	Lidars      []lidarState
	Obstacles   *obstacle.Memory
	Scanned     uint // a bit for each LiDAR that has scanned in this round
	LidarHealth []LidarHealth

	Origin    nav.Pose
	Tracker   *locate.Tracker // nil if the rover goes by odometry alone
	Matched   int             // scans matched since the pose was set
	Converged bool
	Search    search
	Given     givenPose
	Mirror    Mirror

	Gauge            *battery.Gauge
	HasCurrentSensor bool
	BatteryHeard     bool `json:",omitempty"` // an optional sensor has given a reading, believable or not

	setup   Setup
	reach   float64
	echoes  []nav.Point
	lines   lineFinder
	flipper flipper
	// These are worked out anew on every tick.
	near, suspects    []nav.Point
	fresh             int
	newScan, midRound bool
}

// A lidarState is what is kept from one LiDAR's scans, besides the obstacles.
type lidarState struct {
	Filter         *scan.Filter
	Losses         losses
	Sectors        sectorWatch
	Mirror         mirrorWatch
	Floor          floorWatch
	Latency, Sweep float64 // of its newest scan
}

type stamp struct {
	At    time.Duration
	Valid bool
}

// New returns an estimator that has had no sample yet.
func New(s Setup) *Estimator {
	const reaction = 1.5 // seconds; more than any scan's age and drive's delay together
	reach := max(s.Reach, s.stoppingDistance(reaction)+s.Body.Radius())
	e := &Estimator{
		Last:        Motion{Tick: s.Tick},
		LastSample:  [sensor.Kinds][]stamp{sensor.Drive: make([]stamp, 1), sensor.Lidar: make([]stamp, len(s.Lidars))},
		Odometry:    drive.NewOdometry(s.Drive),
		Response:    drive.NewResponse(s.Drive, s.Tick),
		Obstacles:   obstacle.NewMemory(s.Body, len(s.Lidars), max(reach, minHorizon)),
		LidarHealth: make([]LidarHealth, len(s.Lidars)),
		Origin:      s.Start,
		Given:       givenPose{Origin: s.Start},
		lines:       newLineFinder(),
		Gauge:       battery.NewGauge(s.Battery),
		setup:       s, reach: reach, echoes: make([]nav.Point, 0, lidar.MaxBeams), near: make([]nav.Point, 0, 4096), suspects: make([]nav.Point, 0, 256),
	}
	for _, l := range s.Lidars {
		e.Lidars = append(e.Lidars, lidarState{Floor: newFloorWatch(), Filter: scan.NewFilter(l, s.Body)})
	}
	if s.Battery.Sensor != "none" {
		e.LastSample[sensor.Battery] = make([]stamp, 1)
	}
	if s.Localise {
		e.Tracker = locate.NewTracker(s.Field, s.Start)
	}
	return e
}

// Update takes in one tick's samples of the drive and the LiDARs.
func (e *Estimator) Update(now time.Duration, samples sensor.Samples) {
	e.Last.Now = now
	for sample := range samples.Of(sensor.Drive) {
		if sample.Drive.At <= now+clockSlack {
			e.addWheels(sample)
		}
	}
	if !e.Started {
		e.Started = true
		e.assumeWalls()
	}
	e.newScan = false
	for sample := range samples.Of(sensor.Lidar) {
		if at := sample.Scan.At; at <= now+clockSlack && at >= now-oldestScan {
			e.addScan(sample)
		}
	}
	e.midRound = e.Scanned != e.everyLidar()
	if !e.midRound {
		e.Scanned = 0
	}
	here := e.Odometry.PoseAt(now)
	e.slewPose(here)
	e.Last = Motion{
		Now: now, Tick: e.setup.Tick, Pose: e.Origin.Compose(here), Odometry: here,
		Pending: e.Response.Pending(), Moving: e.Odometry.Twist(), Commanded: e.Response.Commanded(),
	}
	e.near, e.fresh = e.Obstacles.Near(e.near[:0], here, e.reach)
	e.suspects = e.suspects[:0]
	for i := range e.Lidars {
		e.suspects = e.Lidars[i].Filter.AppendSuspects(e.suspects, here)
	}
	e.watchForOutage()
}

func (e *Estimator) everyLidar() uint { return 1<<len(e.setup.Lidars) - 1 }

func (e *Estimator) addScan(sample *sensor.Sample) {
	i := sample.Index
	if i < 0 || i >= len(e.Lidars) {
		return
	}
	s := e.Lidars[i].Filter.Apply(&sample.Scan, e.Odometry.PoseAt)
	if s == nil {
		return
	}
	usable := e.updateHealth(i, s) && e.watchMirror(i, s)
	if !usable {
		return
	}
	e.Obstacles.Add(i, s)
	e.newScan, e.Scanned = true, e.Scanned|1<<i
	e.Lidars[i].Latency, e.Lidars[i].Sweep = s.Latency, s.Sweep
	e.noteSample(sample.ID, s.At)
	e.localise(i, s)
}

// UpdateBattery takes in the battery's samples. It follows Update, as a rise in voltage
// is judged by whether the rover moves, and whether it is where a charger is expected.
func (e *Estimator) UpdateBattery(samples sensor.Samples, expectCharger bool) {
	for sample := range samples.Of(sensor.Battery) {
		reading := sample.Battery
		e.HasCurrentSensor, e.BatteryHeard = reading.HasAmps, e.setup.BatteryOptional
		if reading.At <= e.Last.Now+time.Second {
			e.Gauge.Update(reading, battery.Use{Metres: e.Odometry.Distance(), Moving: !e.Last.AtRest(), Expect: expectCharger})
		}
		if e.Gauge.Age(reading.At) == 0 { // the gauge has found it plausible
			e.noteSample(sample.ID, reading.At)
		}
	}
}

// Sent notes the command that went to the wheels on this tick.
func (e *Estimator) Sent(command nav.Twist) { e.Response.Update(command, e.Last.Moving) }

// Estimate returns the current estimate.
func (e *Estimator) Estimate() Estimate {
	g := e.Gauge
	now := Estimate{
		Motion: e.Last, Origin: e.Origin, LastOdometry: e.Odometry.Pose(), Distance: e.Odometry.Distance(), Delay: e.Response.Delay(),
		Localised: e.Tracker == nil || e.setup.Map == nil || e.Converged, Lost: e.lost(), Alarm: e.Alarm,
		Obstacles: slices.Clip(e.near), Fresh: e.fresh, Suspects: slices.Clip(e.suspects), NewScan: e.newScan, MidRound: e.midRound,
		Mirrored: e.Mirror, Doubted: e.doubtedLidar(),
		SeesBehind: e.Obstacles.SeesBehind(), Sight: min(e.reach, e.Obstacles.Sight()),
		Battery: Battery{
			Known: g.Known(), Charge: g.Charge(), WhPerMetre: g.WhPerMetre(), HasCurrentSensor: e.HasCurrentSensor,
			Full: g.Full(), Critical: g.Critical(), Charging: g.Charging(), Stalled: g.Stalled(),
		},
	}
	for kind := range sensor.Kinds {
		now.Oldest[kind] = e.oldest(kind)
	}
	for i := range e.Lidars {
		now.Latency, now.Sweep = max(now.Latency, e.Lidars[i].Latency), max(now.Sweep, e.Lidars[i].Sweep)
	}
	if len(e.LidarHealth) > 0 {
		now.Health = e.LidarHealth[now.Oldest[sensor.Lidar].Index]
	}
	return now
}

// noteSample records the time of a sample that was used, if it is newer than the sensor's last.
func (e *Estimator) noteSample(id sensor.ID, at time.Duration) {
	if last := e.LastSample[id.Kind]; id.Index >= 0 && id.Index < len(last) && (!last[id.Index].Valid || at > last[id.Index].At) {
		last[id.Index] = stamp{at, true}
	}
}

func (e *Estimator) oldest(kind sensor.Kind) Age {
	oldest := Age{sensor.ID{Kind: kind}, math.Inf(-1)}
	if kind == sensor.Battery && e.setup.BatteryOptional && !e.BatteryHeard {
		return oldest
	}
	for i, last := range e.LastSample[kind] {
		seconds := math.Inf(1)
		if last.Valid {
			seconds = (e.Last.Now - last.At).Seconds()
		}
		if seconds > oldest.Seconds {
			oldest.Index, oldest.Seconds = i, seconds
		}
	}
	return oldest
}
