package drive

import (
	"encoding/json"
	"math"
	"slices"
	"time"

	"roverd/nav"
)

// A Reading is one report from the motor controller.
type Reading struct {
	At time.Duration `json:"at"` // when it was taken, on the control loop's clock
	// Left and Right count up when the wheel rolls forward, and wrap round.
	Left  uint32 `json:"left"`
	Right uint32 `json:"right"`
	// Session changes whenever the counts may have been reset, as on reconnecting.
	Session int `json:"session"`
	// Alarm says what the controller complains of, if it does.
	Alarm string `json:"alarm,omitempty"`
	// Volts is the controller's supply; 0 if it has not been measured.
	Volts float64 `json:"volts,omitempty"`
	// With HasMetres, Metres is each wheel's total travel, and is used instead of the counts.
	// Within a session it is believed, so whoever reports it must make sure that it does not jump.
	Metres    Wheels `json:"metres,omitzero"`
	HasMetres bool   `json:"has_metres,omitempty"`
}

const (
	historySpan = time.Second // longer than the age of any usable scan
	historyStep = 10 * time.Millisecond
	speedSpan   = 40 * time.Millisecond // speeds are measured over this long, to smooth the counts' steps
)

// Odometry adds the wheels' travel up to a pose, in a frame that starts at the
// origin and drifts, but never jumps.
type Odometry struct {
	cfg Config
	s   odometryData
}

type odometryData struct {
	Started  bool
	Last     Reading
	Pose     nav.Pose
	Twist    nav.Twist
	Distance float64
	History  []stampedPose // oldest first
}

type stampedPose struct {
	At   time.Duration
	Pose nav.Pose
}

// NewOdometry returns odometry at the origin.
func NewOdometry(cfg Config) *Odometry {
	return &Odometry{cfg: cfg, s: odometryData{History: make([]stampedPose, 0, historySpan/historyStep+2)}}
}

// Resume sets the starting pose of new odometry, as after a restart.
func (o *Odometry) Resume(pose nav.Pose) { o.s.Pose = pose }

// Update takes a reading. One that is no newer than the last is ignored.
func (o *Odometry) Update(r Reading) {
	last := o.s.Last
	if o.s.Started && r.At <= last.At {
		return
	}
	rolled := Wheels{o.cfg.Travel(last.Left, r.Left), o.cfg.Travel(last.Right, r.Right)}
	// More travel than is physically possible means that a counter was reset.
	possible := 3*o.cfg.Speed*(r.At-last.At).Seconds() + 0.02 + 2*o.cfg.MetresPerCount()
	if r.HasMetres && last.HasMetres {
		rolled, possible = Wheels{r.Metres.Left - last.Metres.Left, r.Metres.Right - last.Metres.Right}, math.MaxFloat32
	}
	if o.s.Started && (r.Session == last.Session || o.plausibleCoast(rolled)) && max(math.Abs(rolled.Left), math.Abs(rolled.Right)) <= possible {
		step := o.cfg.Twist(rolled)
		o.s.Pose = o.s.Pose.Advance(step.V, step.W)
		o.s.Distance += math.Abs(step.V)
	}
	o.s.Started, o.s.Last = true, r
	o.record()
	moved := o.PoseAt(r.At - speedSpan).Relative(o.s.Pose)
	o.s.Twist = nav.Twist{V: moved.X, W: moved.Yaw}.Scale(1 / speedSpan.Seconds())
}

// plausibleCoast reports whether the wheels could have rolled this far while the link was down. Counters that were
// reset show travel backwards, or much too far.
func (o *Odometry) plausibleCoast(rolled Wheels) bool {
	const slack = 0.01 // metres
	last := o.cfg.Wheels(o.s.Twist)
	seconds := 2*Timeout.Seconds() + o.cfg.Delay + max(math.Abs(last.Left), math.Abs(last.Right))/o.cfg.Accel
	fits := func(metres, speed float64) bool {
		return metres >= min(0, speed*seconds)-slack && metres <= max(0, speed*seconds)+slack
	}
	return o.s.Twist != nav.Twist{} && fits(rolled.Left, last.Left) && fits(rolled.Right, last.Right)
}

func (o *Odometry) record() {
	h, now := o.s.History, o.s.Last.At
	if len(h) > 0 && now-h[len(h)-1].At < historyStep {
		return
	}
	old := 0
	for old+1 < len(h) && now-h[old+1].At >= historySpan {
		old++
	}
	o.s.History = append(slices.Delete(h, 0, old), stampedPose{now, o.s.Pose})
}

// Pose returns the pose at the last reading.
func (o *Odometry) Pose() nav.Pose { return o.s.Pose }

// Twist returns the measured speeds.
func (o *Odometry) Twist() nav.Twist { return o.s.Twist }

// Distance returns the metres driven, forwards and backwards.
func (o *Odometry) Distance() float64 { return o.s.Distance }

// Age returns the seconds since the last reading was taken: infinite if there has been none.
func (o *Odometry) Age(now time.Duration) float64 {
	if !o.s.Started {
		return math.Inf(1)
	}
	return (now - o.s.Last.At).Seconds()
}

// PoseAt returns the pose at a moment in the last second, or just after the last reading.
func (o *Odometry) PoseAt(at time.Duration) nav.Pose {
	later := stampedPose{o.s.Last.At, o.s.Pose}
	if at >= later.At {
		ahead := min(at-later.At, historySpan/4).Seconds()
		return later.Pose.Advance(o.s.Twist.V*ahead, o.s.Twist.W*ahead)
	}
	for _, earlier := range slices.Backward(o.s.History) {
		if earlier.At <= at {
			t := float64(at-earlier.At) / float64(later.At-earlier.At)
			turn := nav.WrapAngle(later.Pose.Yaw - earlier.Pose.Yaw)
			return nav.Pose{Point: earlier.Pose.Lerp(later.Pose.Point, t), Yaw: nav.WrapAngle(earlier.Pose.Yaw + t*turn)}
		}
		later = earlier
	}
	return later.Pose
}

// MarshalJSON saves all but the settings.
func (o *Odometry) MarshalJSON() ([]byte, error) { return json.Marshal(&o.s) }

// UnmarshalJSON restores what MarshalJSON saved into new odometry.
func (o *Odometry) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &o.s) }
