package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/sim/emulate"
	"roverd/nav"
)

const (
	patience = 90 * time.Second
	// commandsASecond is the most that the drive gets, as the loop runs at its default rate.
	commandsASecond = 50
	complete        = "the mission is complete"
)

// base is a small rover in a room that it has no map of. Each test adds to it by --set.
const base = `
[robot]
width = 0.4
dimension_front = 0.2
dimension_rear = 0.2

[motor]
driver = "roboclaw"

[[lidar]]
driver = "ldlidar"

[route]
goal = [3.0, 0.0]

[nav]
initial_pose = [0.0, 0.0, 0.0]
target_velocity = 0.5

[daemon]
state_dir = "state"
socket = "ctl.sock"

[console]
listen = ""

[sim]
odometry_noise = 0.0
obstacle = [
  { box = [-1.6, -2.6, -1.5, 2.0] }, { box = [4.5, -2.6, 4.6, 2.0] },
  { box = [-1.6, -2.6, 4.6, -2.5] }, { box = [-1.6, 1.9, 4.6, 2.0] },
]
`

// obstacle stands in the way, and to the left, so that a rover with mirrored scans would swerve into it.
const obstacle = "sim.obstacle[4].circle=[1.5, 0.2, 0.15]"

func blvr(more ...string) []string {
	return append([]string{"motor.driver=blvr", "motor.baud_rate=230400", "motor.wheel_diameter=0.311", "motor.gear_ratio=50", "motor.counts_per_rev=36000"}, more...)
}

func bridge(more ...string) []string {
	return append([]string{"motor.driver=gpio", "motor.counts_per_rev=600"}, more...)
}

func serialDrives() map[string][]string { return map[string][]string{"roboclaw": nil, "blvr": blvr()} }

// A rig is a configuration in a folder of its own, and the emulated devices for it.
type rig struct {
	*emulate.Rover
	t         *testing.T
	dir, file string
	sets      []string
}

func newRig(t *testing.T, sets ...string) *rig {
	t.Parallel()
	return rigIn(t, t.TempDir(), emulate.Options{}, sets...)
}

func rigIn(t *testing.T, dir string, options emulate.Options, sets ...string) *rig {
	r := &rig{t: t, dir: dir, file: filepath.Join(dir, "config.toml"), sets: sets}
	r.write(base)
	c, err := config.Load(r.file, sets)
	must(t, err)
	rover, err := setup.LoadWithWorld(c)
	must(t, err)
	r.Rover, err = emulate.Start(rover, dir, options)
	must(t, err)
	t.Cleanup(r.Close)
	r.sets = slices.Concat(sets, r.Sets())
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) write(text string) { must(r.t, os.WriteFile(r.file, []byte(text), 0o600)) }

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for began := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > patience {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// awaitDriving waits until the rover is under way, and has come so far.
func (r *rig) awaitDriving(metres float64) {
	r.t.Helper()
	await(r.t, "the rover to drive", func() bool {
		truth := r.Plant.Truth()
		return truth.Distance >= metres && truth.Twist.V > 0.05 && !r.Motors.Commands().Standing
	})
}

// awaitRest is not deceived by the pause of a rover whose emulator is held up.
func (r *rig) awaitRest() {
	r.t.Helper()
	const inARow = 15
	still := 0
	await(r.t, "the rover to stand", func() bool {
		if still++; r.Plant.Truth().Twist != (nav.Twist{}) {
			still = 0
		}
		return still == inARow
	})
}

// within checks that what happens within so many seconds, as counted in commands to a serial drive.
func (r *rig) within(seconds float64, what string, done func() bool) {
	r.t.Helper()
	first, last := r.Motors.Commands().Count, 0
	await(r.t, what, func() bool {
		count := r.Motors.Commands().Count
		if done() {
			return true
		}
		last = count
		return false
	})
	took := float64(max(0, last-first)) / commandsASecond
	if r.t.Logf("%s: %.2f s", what, took); took > seconds {
		r.t.Errorf("%s took %.2f s, but may take %g s", what, took, seconds)
	}
}

// arrives checks that the mission ends with the rover really near the goal, and nothing touched.
// Each time that the drive is connected anew, the way rolled meanwhile may be lost to odometry.
func (r *rig) arrives(d *daemon) {
	r.t.Helper()
	d.await(complete)
	r.awaitRest()
	truth := r.Plant.Truth()
	miss := truth.Pose.Dist(nav.Point{X: 3})
	r.t.Logf("drove %.2f m, ended %.2f m from the goal, least gap %.2f m", truth.Distance, miss, truth.MinGap)
	if miss > 0.3+0.5*float64(d.count("the drive is connected")-1) || truth.MinGap <= 0 {
		r.t.Error("the rover has missed the goal, or touched something")
	}
}

// attempt fails the test with the error of try. It tries again only if the machine held an emulator up meanwhile.
func (r *rig) attempt(try func() error) {
	r.t.Helper()
	stalls := func() int { return r.Drive.Stalls() + r.Lidars[0].Stalls() }
	for left := 5; ; left-- {
		before := stalls()
		err := try()
		if err == nil || left == 0 || stalls() == before {
			must(r.t, err)
			return
		}
		r.t.Logf("trying again after a stall: %v", err)
	}
}

func (r *rig) keptToProtocol() {
	r.t.Helper()
	for _, line := range append([]*emulate.Line{r.Drive}, r.Lidars...) {
		if line != nil && len(line.Mistakes()) > 0 {
			r.t.Errorf("%s: %q", filepath.Base(line.Path()), line.Mistakes())
		}
	}
}
