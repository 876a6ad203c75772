// Package estimate turns the devices' readings into what the rover believes:
// where it is, how it moves, and what stands around it.
package estimate

import (
	"math"
	"time"

	"roverd/drive"
	"roverd/internal/core/obstacle"
	"roverd/internal/core/sensor"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/follow"
	"roverd/nav/grid"
	"roverd/nav/guard"
	"roverd/nav/locate"
)

// minHorizon is the least metres from which echoes are taken in. Further ones are too sparse to plan on.
const minHorizon = 8.0

// Senses is the rover's picture of itself and its surroundings. Its exported fields are its saved state.
type Senses struct {
	Started   bool
	Odometry  *drive.Odometry
	Response  *drive.Response
	Obstacles *obstacle.Memory
	Origin    nav.Pose // of the odometry's frame, on the map
	Scanned   uint     // a bit for each LiDAR that has scanned in this round
	Sight     []Sight
	Stalling  float64 // seconds
	Alarm     string  // the drive's
	Counts    Counts
	Recalled  bool // Counts are from before a restart
	Outage    Outage

	Tracker *locate.Tracker // nil if the rover goes by odometry alone
	Matched int             // scans since the pose was given
	Settled bool
	Search  Search

	lidars  []lidar.Config
	echoes  []nav.Point
	wheels  drive.Config
	body    nav.Footprint
	sensors int
	reach   float64
	now     time.Duration
	view    follow.View
}

// Setup describes the rover.
type Setup struct {
	Body     nav.Footprint
	Drive    drive.Config
	Lidars   []lidar.Config
	Start    nav.Pose
	Tick     float64 // seconds
	Follow   follow.Config
	Map      *grid.Map // nil if there is none
	Localise bool
	Field    *locate.Field // of the map
}

// New returns the senses of a rover that has had no reading yet.
func New(s Setup) *Senses {
	const reaction = 1.5 // seconds; more than any scan's age and drive's delay together
	stopping := s.Drive.Speed*reaction + s.Drive.Speed*s.Drive.Speed/(2*s.Drive.Accel)
	reach := max(s.Follow.Reach(s.Body, s.Drive.Limits), stopping+s.Body.Radius())
	senses := &Senses{
		Odometry:  drive.NewOdometry(s.Drive),
		Response:  drive.NewResponse(s.Drive, s.Tick),
		Obstacles: obstacle.NewMemory(s.Body, s.Lidars, max(reach, minHorizon)),
		Origin:    s.Start,
		Sight:     make([]Sight, len(s.Lidars)),
		echoes:    make([]nav.Point, 0, lidar.MaxBeams),
		lidars:    s.Lidars,
		wheels:    s.Drive,
		body:      s.Body,
		sensors:   len(s.Lidars),
		reach:     reach,
		view:      follow.View{Tick: s.Tick, Map: s.Map, Obstacles: make([]nav.Point, 0, 4096)},
	}
	if s.Localise {
		senses.Tracker = locate.NewTracker(s.Field, s.Start)
	}
	return senses
}

// Update takes in one tick's readings.
func (s *Senses) Update(now time.Duration, samples sensor.Samples) {
	const clockSlack = 50 * time.Millisecond // a reading from the future would hide all later ones
	// The odometry remembers one second. An older scan would be taken for one from where the rover is now.
	const oldestScan = 900 * time.Millisecond
	s.now = now
	for sample := range samples.Of(sensor.Drive) {
		if sample.Drive.At <= now+clockSlack {
			s.noteDrive(&sample.Drive)
		}
	}
	if !s.Started {
		s.Started = true
		s.assumeWalls()
	}
	v := &s.view
	v.NewScan = false
	for scan := range samples.Of(sensor.Lidar) {
		timely := scan.Scan.At <= now+clockSlack && scan.Scan.At >= now-oldestScan
		if timely && s.believe(scan) && s.Obstacles.Add(scan.Index, &scan.Scan, s.Odometry.PoseAt(scan.Scan.At)) {
			v.NewScan, s.Scanned = true, s.Scanned|1<<scan.Index
			s.localise(scan, s.Odometry.PoseAt(scan.Scan.At))
		}
	}
	if v.MidRound = s.Scanned != 1<<s.sensors-1; !v.MidRound {
		s.Scanned = 0
	}
	here := s.Odometry.PoseAt(now)
	s.correct(here)
	v.Pose, v.Pending = s.Origin.Compose(here), s.Response.Pending()
	v.Now, v.Odometry = now, here
	v.Moving, v.Commanded = s.Odometry.Twist(), s.Response.Commanded()
	v.Obstacles, v.Fresh = s.Obstacles.Near(v.Obstacles[:0], here, s.reach)
	v.SeesBehind = s.Obstacles.SeesBehind()
	s.watchWheels()
	s.watchForOutage()
}

// View returns this tick's picture. It is the same value on every tick, updated in place.
func (s *Senses) View() *follow.View { return &s.view }

// Situation returns what the guard goes by on this tick.
func (s *Senses) Situation(stopButton bool) guard.Situation {
	_, scanAge := s.OldestScan()
	return guard.Situation{
		Obstacles: s.view.Obstacles, Sight: min(s.reach, s.Obstacles.Sight()),
		ScanAge: scanAge, OdometryAge: s.OdometryAge(),
		Moving: s.view.Moving, Commanded: s.view.Commanded, Pending: s.view.Pending,
		Delay: s.Response.Delay(), Tick: s.view.Tick, StopButton: stopButton,
	}
}

// Sent notes the command that went to the wheels on this tick.
func (s *Senses) Sent(command nav.Twist) { s.Response.Update(command, s.view.Moving) }

// OldestScan returns the LiDAR that has been silent longest, and for how many seconds.
func (s *Senses) OldestScan() (sensor int, age float64) {
	age = math.Inf(-1)
	for i := range s.sensors {
		if a := s.Obstacles.Age(i, s.now); a > age {
			sensor, age = i, a
		}
	}
	return sensor, age
}

// OdometryAge returns the seconds since the drive last reported.
func (s *Senses) OdometryAge() float64 { return s.Odometry.Age(s.now) }
