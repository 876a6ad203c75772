package follow

import (
	"encoding/json"
	"math"
	"time"

	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/guard"
	"roverd/nav/internal/minheap"
	"roverd/nav/route"
)

// A View is what the follower knows on one tick.
type View struct {
	Pose      nav.Pose  // on the map
	Odometry  nav.Pose  // in the odometry's frame, which never jumps
	Pending   nav.Pose  // motion commanded and not yet made, relative to Pose
	Moving    nav.Twist // as measured
	Commanded nav.Twist // what earlier commands will bring the wheels to
	Now       time.Duration
	Tick      float64 // seconds

	Obstacles  []nav.Point // in the rover's frame, out to the follower's Reach
	Fresh      int         // Obstacles[:Fresh] come from the latest scans
	NewScan    bool
	MidRound   bool      // some LiDAR has not scanned since the last time that all had
	Map        *grid.Map // nil if there is none
	SeesBehind bool      // the ground behind the rover is in view
	SpeedLimit float64   // a cap on top of the configured speed; 0: none
}

// AtRest reports whether the wheels stand still, and have been told to.
func (v *View) AtRest() bool {
	const still = 0.01
	return v.Commanded == nav.Twist{} && math.Abs(v.Moving.V) < still && math.Abs(v.Moving.W) < 2*still
}

// A Verdict says how following goes.
type Verdict string

// The verdicts. The rover is at rest with StopLine and Arrived.
const (
	Driving  Verdict = "driving"
	StopLine Verdict = "at a stop line"
	Arrived  Verdict = "at the goal"
	Blocked  Verdict = "the way is blocked"
	Stuck    Verdict = "no progress along the route"
)

// A Follower drives one route at a time by regulated pure pursuit.
type Follower struct {
	cfg    Config
	body   nav.Footprint
	limits nav.Limits
	guard  *guard.Guard // used to test motions before they are commanded
	// Working space, which holds nothing from tick to tick.
	index  index
	sides  []sideObstacles
	trial  band
	detour detour

	s followerData
}

type followerData struct {
	Path       path
	Progress   float64 // metres along the route; following never takes it back
	Horizon    float64 // Progress may not leap beyond this, so a route that crosses itself is driven whole
	Stop       int     `json:"Halt"` // the waypoint to stop at next
	Reached    int     // waypoints up to the last stop that was reached
	Band       band
	Measured   bool // the band's gaps have been measured
	Steering   steering
	Arrival    arrival
	Watch      progressWatch
	NextSearch time.Duration // the earliest time of the next detour search
	Obstructed bool          // something stands on the route itself, whether or not the band gets round it

	Trail     trail
	Moved     time.Duration // when the rover last drove
	LeftStart bool          `json:"Ventured"` // the rover has left the place where it was switched on
	Trigger   trigger
	Recovery  recovery
}

// New returns a follower with no route.
func New(cfg Config, body nav.Footprint, limits nav.Limits) *Follower {
	f := &Follower{cfg: cfg, body: body, limits: limits, guard: guard.New(body, limits)}
	f.index = newIndex(cfg.Reach(body, limits))
	stations := int(cfg.bandLength(limits)/spacing) + 2*f.stationsBehind() + 4
	f.s.Band, f.trial, f.sides = make(band, 0, stations), make(band, 0, stations), make([]sideObstacles, 0, stations)
	f.detour.open, f.detour.way = make(minheap.Heap[float32], 0, len(f.detour.cells)), make([]nav.Point, 0, 8*detourSide)
	f.s.Trail = make(trail, 0, f.trailLength()+1)
	return f
}

// stationsBehind returns how many stations are kept behind the rover, to come back along after a recovery.
func (f *Follower) stationsBehind() int { return int(f.cfg.RecoveryTarget/spacing) + bendSpan }

// Follow starts on a route, which must have a waypoint, from its beginning.
func (f *Follower) Follow(waypoints []route.Waypoint) {
	f.s = followerData{Path: newPath(waypoints), Band: f.s.Band[:0], Trail: f.s.Trail, Moved: f.s.Moved, LeftStart: f.s.LeftStart}
	f.s.Stop = f.s.Path.nextStop(0)
}

// Release lets the rover go on from the stop line that it stands at.
func (f *Follower) Release() {
	f.s.Stop = f.s.Path.nextStop(min(f.s.Stop+1, len(f.s.Path.S)-1))
	f.s.Arrival, f.s.Measured = arrival{}, false
}

// Retry resets the stall detection and the steering, for another attempt.
func (f *Follower) Retry() {
	f.s.Watch, f.s.Arrival, f.s.Steering, f.s.Measured = progressWatch{}, arrival{}, steering{}, false
}

// Passed returns how many of the route's waypoints are behind the rover.
func (f *Follower) Passed() int {
	return max(f.s.Reached, min(f.s.Path.upTo(f.s.Progress), f.s.Stop))
}

// Step returns the command for this tick.
func (f *Follower) Step(v *View) (nav.Twist, Verdict) {
	// Steer from the pose that the rover will have when this command takes effect.
	pose := v.Pose.Compose(v.Pending)
	f.track(pose, v)
	verdict, done := f.arrive(pose, v)
	if done {
		return nav.Twist{}, verdict
	}
	speed, blocked := f.speed(pose, v)
	f.watchCorridor(v)
	if blocked {
		return nav.Twist{}, Blocked
	}
	command := f.steer(pose, speed, v)
	f.s.Watch.update(f.s.Progress, v)
	if f.s.Watch.stalled(f.limits) {
		return nav.Twist{}, Stuck
	}
	return command, Driving
}

// track moves the progress and the band along with the rover.
func (f *Follower) track(pose nav.Pose, v *View) {
	s := &f.s
	s.Band = s.Band.slide(&s.Path, f.stationsBehind(), s.Progress, s.Progress+f.cfg.bandLength(f.limits), s.Path.S[s.Stop])
	s.Progress = s.Band.nearest(pose.Point, s.Progress, max(s.Horizon, s.Progress+spacing))
	f.updateBand(pose, v)
}

// Obstructed reports whether something stands on the route ahead, even if the band gets round it.
func (f *Follower) Obstructed() bool { return f.s.Obstructed }

// Left returns the metres of route that are still to be driven.
func (f *Follower) Left() float64 { return f.s.Path.S[len(f.s.Path.S)-1] - f.s.Progress }

// A Blockage is a place on the band that the rover cannot pass.
type Blockage struct {
	At       nav.Frame // on the map, heading along the band
	Waypoint int       // the first that lies beyond it
	Broken   bool      // the band cannot be made free there; else it is just the place in front of the rover
}

// Blockage returns the first place at which the band is broken, or else the place in front of the bumper.
func (f *Follower) Blockage(v *View) Blockage {
	b := f.s.Band
	i, broken := f.firstNarrower(b, blockedGap, v)
	if !broken {
		i = b.segment(f.s.Progress + 2*spacing)
	}
	i = b.segment(b[i].S + f.body.Front + spacing/2)
	return Blockage{At: b.frame(i), Waypoint: min(f.s.Path.upTo(b[i].S), f.s.Stop), Broken: broken}
}

// Opened updates the band without driving, and reports whether it is now free with room to spare.
func (f *Follower) Opened(v *View) bool {
	if len(f.s.Band) == 0 {
		return false
	}
	f.updateBand(v.Pose, v)
	_, narrow := f.firstNarrower(f.s.Band, 2*guard.Margin, v)
	return !narrow
}

// MarshalJSON saves all but the settings.
func (f *Follower) MarshalJSON() ([]byte, error) { return json.Marshal(&f.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new follower.
func (f *Follower) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &f.s) }
