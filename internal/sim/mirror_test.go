package sim

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core"
	"roverd/internal/daemon/loop"
	"roverd/nav"
)

// anyLidars returns the keys for one or two LiDARs, mounted in some way. The last of them may hang otherwise than it says.
func anyLidars(d dice, seed uint64, mirrored bool) (keys string, last int) {
	mount := func(x, y, rotation, half float64) string {
		return fmt.Sprintf("origin_x = %f, origin_y = %f, rotation_deg = %f, data_filter_angle_min_deg = %f, data_filter_angle_max_deg = %f, driver = %q",
			x, y, rotation, -half, half, []string{"scip", "rplidar", "ldlidar"}[d.IntN(3)])
	}
	told, truth := "", ""
	switch seed % 5 {
	case 0:
		told = mount(0, 0, 0, 180)
	case 1:
		told = mount(d.between(-0.1, 0.15), d.between(-0.1, 0.1), d.between(-180, 180), 180)
	case 2:
		told = mount(0.15, 0, 0, 135)
	case 3:
		told = mount(0.15, 0, 0, 90)
	default:
		told, truth, last = mount(0.15, 0, 0, 120)+"}, {"+mount(-0.15, 0, 180, 120), "{}, ", 1
	}
	upsideDown := d.IntN(3) == 0
	return fmt.Sprintf("lidar = [{%s, upside_down = %t}]\nsim.lidar = [%s{upside_down = %t}]\nsim.lidar_rate_hz = %f\nsim.lidar_beams = 360\nsim.realistic = %t\n",
		told, upsideDown, truth, upsideDown != mirrored, d.between(5.5, 12), d.IntN(2) == 0), last
}

func (o outing) wantMirror(t *testing.T, lidar int, text string) {
	t.Helper()
	t.Logf("named after %.2f m, stands after %.2f m: %s", o.namedAt, o.Distance, o.mirror)
	if !strings.Contains(o.mirror, fmt.Sprintf("LiDAR %d ", lidar)) || !strings.Contains(o.mirror, "upside_down") ||
		o.namedAt > 0.5 || o.Distance > o.namedAt+0.4 || o.Outcome != Failed || !strings.Contains(o.Cause, "mirrored") {
		t.Errorf("%+v\n%s", o, text)
	}
}

func TestMirroredLidarIsNamedOnAMap(t *testing.T) {
	eachSeed(t, 10, func(t *testing.T, seed uint64, d dice) {
		lidars, last := anyLidars(d, seed, true)
		text := lidars + fmt.Sprintf("route.goal = [4, 0]\nsim.timeout_sec = 6\nsim.start_pose = [%f, %f, %f]",
			d.between(-0.25, 0.25), d.between(-0.25, 0.25), d.between(-10, 10))
		goOut(t, newRun(t, text, seed, "map.file="+furnishedFloor(d).write(t)), nil).wantMirror(t, last, text)
	})
}

func TestMirroredLidarIsNamedInATurn(t *testing.T) {
	eachSeed(t, 10, func(t *testing.T, seed uint64, d dice) {
		lidars, last := anyLidars(d, seed, true)
		text := lidars + fmt.Sprintf("route.goal = [4, 0]\nsim.timeout_sec = 6\nnav.initial_pose = [0, 0, %f]\nnav.localize = %t",
			math.Copysign(d.between(10, 180)*d.between(0.1, 1)+8, d.between(-1, 1)), d.IntN(2) == 0)
		o := goOut(t, newRun(t, text, seed, "sim.world="+furnishedFloor(d).write(t)), nil)
		o.wantMirror(t, last, text)
		if !slices.Equal(o.Faults, []string{"lidar"}) {
			t.Errorf("faults %v", o.Faults)
		}
	})
}

func TestMirroredLidarThatLooksSidewaysIsNamedOnAStraightWay(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, seed uint64, d dice) {
		text := fmt.Sprintf("route.goal = [4, 0]\nlidar = [{rotation_deg = %f}]\nsim = {timeout_sec = 5, lidar = [{upside_down = true}]}", d.between(45, 135))
		goOut(t, newRun(t, text, seed, "sim.world="+furnishedFloor(d).write(t)), nil).wantMirror(t, 0, text)
	})
}

// The room is the same to the left and to the right, but for a cupboard, and the goal lies straight ahead.
func TestMirrorFaultOutlastsRebootsAndRestartsButNotTheCure(t *testing.T) {
	t.Parallel()
	room := "map.file=" + append(walledFloor(-1, -2, 6, 2), [4]float64{1.5, -2, 2.3, -1.4}).write(t)
	const text = `route.goal = [4, 0]
		sim = {timeout_sec = 40, lidar_beams = 360, lidar = [{upside_down = true}], event = [{kind = "restart", at_sec = 30}]}`
	s := newRun(t, text, 1, room)
	o := goOut(t, s, nil)
	o.wantMirror(t, 0, text)

	mended := newRun(t, "lidar = [{upside_down = true}]\n"+text, 1, room)
	mended.rover.chassis.pose = s.rover.chassis.pose
	if _, err := mended.rover.Core.Recall(s.rover.memory); err != nil {
		t.Fatal(err)
	}
	if o := goOut(t, mended, nil); o.Outcome != Completed || len(o.Faults) > 0 || o.worst > 0.05 {
		t.Errorf("mended: %+v", o)
	}
}

func TestMirroredLidarIsNamedOnARoverThatHasNowhereToGo(t *testing.T) {
	t.Parallel()
	const text = "sim = {timeout_sec = 4, lidar = [{upside_down = true}]}"
	s := newRun(t, text, 1, "map.file="+append(walledFloor(-1, -2, 6, 1.7), [4]float64{1.5, -2, 2.3, -1.4}).write(t))
	s.Attach(loop.Sink(func(*core.Outputs, *core.Core) {})) // so that it stands by
	goOut(t, s, nil).wantMirror(t, 0, text)
}

func TestResetHasAMirroredLidarCheckedAgain(t *testing.T) {
	t.Parallel()
	s := newRun(t, `nav.initial_pose = [2, 5, 170]
		route.goal = [14, 5]
		sim = {world = "office.yaml", timeout_sec = 8, lidar = [{upside_down = true}], event = [{kind = "command", command = "reset", at_sec = 3}]}`, 1)
	if o := goOut(t, s, nil); !slices.Equal(o.Faults, []string{"lidar", "lidar"}) || !strings.Contains(o.Cause, "swapped") || o.Distance > 0.5 {
		t.Errorf("%+v", o)
	}
}

func TestRightLidarIsNeverCalledMirrored(t *testing.T) {
	var round strings.Builder
	for i := range 120 {
		p := nav.Pose{Yaw: float64(i) * math.Pi / 60}.Advance(5.3, 0)
		fmt.Fprintf(&round, "{circle = [%f, %f, 0.4]},", p.X, p.Y)
	}
	eachSeed(t, 14, func(t *testing.T, seed uint64, d dice) {
		text, _ := anyLidars(d, seed, false)
		text += fmt.Sprintf("route.goal = [4, 0]\nsim.timeout_sec = 7\nnav.initial_pose = [0, 0, %f]\n", d.between(-1, 1)*d.between(0, 180))
		plan, key := furnishedFloor(d), []string{"map.file=", "sim.world="}[d.IntN(2)]
		elsewhere := fmt.Sprintf("[%f, %f, %f]", d.between(-1, 4), d.between(-1, 1), d.between(-180, 180))
		var slip func(*Sim, Frame)
		switch seed % 7 {
		case 0:
			text, key = text+"sim.start_pose = "+elsewhere, "map.file="
		case 1:
			text += fmt.Sprintf("sim.event = [{kind = 'kidnap', at_sec = %f, pose = %s}]", d.between(0.1, 1.5), elsewhere)
		case 2:
			text, plan, key = text+"sim.obstacle = ["+round.String()+"]", walledFloor(-7, -7, 7, 7), "sim.world="
		case 3:
			plan = walledFloor(-15, -0.8, 15, 1.1)
		case 4:
			text += "sim.obstacle = ["
			for range 14 {
				text += fmt.Sprintf("{circle = [%f, %f, 0.2], velocity = [%f, 0]},", d.between(-3, 4), math.Copysign(d.between(0.8, 2), d.between(-1, 1)), d.between(-1.2, 1.2))
			}
			text += "]"
		default: // one wheel grips only in part, or neither does; from the start, or once the rover is under way
			grip, from, both := d.between(0, 0.8), d.between(-1, 3), d.IntN(3) == 0
			text = strings.Replace(text, "nav.initial_pose", "#", d.IntN(2))
			slip = func(s *Sim, f Frame) {
				if wheels := &s.rover.chassis.flaws.diameter; f.Now.Seconds() > from {
					wheels.Left = grip * s.rover.cfg.Motor.WheelDiameter
					if both {
						wheels.Right = wheels.Left
					}
				}
			}
		}
		s := newRun(t, text, seed, key+plan.write(t))
		o := goOut(t, s, func(f Frame) {
			if slip != nil {
				slip(s, f)
			}
		})
		if o.mirror != "" {
			t.Errorf("%s %+v\n%.700s", key, o, text)
		}
	})
}
