package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"roverd/internal/sim/emulate"
	"roverd/nav"
)

type findings struct {
	Lidars []struct {
		Model string
		Scan  [][2]float64
	}
	Drive, Battery struct {
		Model string
		Volts float64
	}
}

// The posts are at an RPLIDAR's own 0 and 90 degrees, which it counts clockwise.
func TestProbeShowsAScanThatIsNotMirrored(t *testing.T) {
	t.Parallel()
	for name, sets := range map[string][]string{
		"scip": blvr("lidar.driver=scip"), "ldlidar": {"battery.sensor=sysfs"}, "rplidar": {"lidar.driver=rplidar"},
		"express": {"lidar.driver=rplidar", "lidar.scan_mode=express"},
		"dense":   {"lidar.driver=rplidar", "lidar.scan_mode=dense", "lidar.baud_rate=460800"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, append(sets, "sim.lidar_noise=0", "sim.obstacle=[{circle=[1.1, 0, 0.1]}, {circle=[0, -2.1, 0.1]}]")...)
			r.attempt(func() error {
				out, err := finish(r.command("probe", "--json"), 0)
				if err != nil {
					return err
				}
				volts, _ := r.Plant.Battery()
				return judgeFindings(out, volts)
			})
			if r.Motors.Commands().Moving > 0 {
				t.Error("the probe moved the wheels")
			}
			r.keptToProtocol()
		})
	}
}

func judgeFindings(text string, volts float64) error {
	var found findings
	if err := json.Unmarshal([]byte(text), &found); err != nil {
		return err
	}
	if len(found.Lidars) != 1 || found.Lidars[0].Model == "" || found.Drive.Model == "" ||
		math.Abs(found.Drive.Volts-volts) > 0.2 || math.Abs(found.Battery.Volts-volts) > 0.2 {
		return fmt.Errorf("at %.1f V: %+v", volts, found)
	}
	posts, nearest := []nav.Point{{X: 1}, {Y: -2}}, []float64{9, 9}
	for _, beam := range found.Lidars[0].Scan {
		at := nav.Pose{Yaw: nav.Radians(beam[0])}.Frame().Ahead.Scale(beam[1])
		nearest[0], nearest[1] = min(nearest[0], at.Dist(posts[0])), min(nearest[1], at.Dist(posts[1]))
		if min(at.Dist(posts[0]), at.Dist(posts[1])) > 0.17 {
			return fmt.Errorf("an echo at %v, where nothing is", at)
		}
	}
	if max(nearest[0], nearest[1]) > 0.04 {
		return fmt.Errorf("the nearest echoes are %.2f m from the posts", nearest)
	}
	return nil
}

func TestProbeTellsFailuresApart(t *testing.T) {
	t.Parallel()
	t.Run("no such port", func(t *testing.T) {
		r := newRig(t)
		r.Lidars[0].Unplug()
		expect(t, r.command("probe", "lidar"), 1, "lidar 0", "no such port")
	})
	t.Run("no permission", func(t *testing.T) {
		t.Parallel()
		dir := filepath.Dir(os.Getenv(binaryVariable)) // which any user may enter
		port, err := os.CreateTemp(dir, "port")
		must(t, err)
		must(t, port.Chmod(0))
		must(t, port.Close())
		empty := port.Name() + ".toml"
		must(t, os.WriteFile(empty, nil, 0o644))
		must(t, os.Chmod(empty, 0o644)) // whatever the umask
		cmd := roverd(t, "probe", "drive", "--config", empty, "--set", "motor.port="+port.Name())
		if cmd.Dir = dir; os.Geteuid() == 0 { // root is refused nothing
			const nobody = 65534
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		}
		expect(t, cmd, 1, "no permission")
	})
	t.Run("no bytes", func(t *testing.T) {
		r := newRig(t)
		r.Drive.SetBaud(38400)
		expect(t, r.command("probe", "drive"), 1, "no bytes")
	})
	t.Run("wrong driver", func(t *testing.T) {
		r := newRig(t)
		expect(t, r.command("probe", "lidar", "--set", "lidar.driver=scip", "--set", "lidar.baud_rate=230400"), 1, "bytes, but no valid frame")
	})
	t.Run("wrong baud", func(t *testing.T) {
		r := newRig(t)
		expect(t, r.command("probe", "lidar", "--set", "lidar.baud_rate=57600", "--json"), 1, `"error"`, "bytes, but no valid frame")
	})
}

func TestWheelTest(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		sets   []string
		rewire func(*emulate.Wiring)
		status int
		says   string
	}{
		"good RoboClaw": {nil, func(*emulate.Wiring) {}, 0, "right wheel"},
		"good BLV-R":    {blvr(), func(*emulate.Wiring) {}, 0, "right wheel"},
		"swapped":       {nil, func(w *emulate.Wiring) { w[0].EncoderCrossed, w[1].EncoderCrossed = true, true }, 1, "the sides are swapped"},
		"reversed":      {nil, func(w *emulate.Wiring) { w[1].EncoderReversed = true }, 1, "left wheel: the encoder counted backwards"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, c.sets...)
			r.Motors.Rewire(c.rewire)
			r.attempt(func() error {
				before := r.Plant.Truth().Counted
				_, err := finish(r.command("probe", "drive", "--turn-wheels"), c.status, c.says)
				r.awaitRest()
				after := r.Plant.Truth().Counted
				left, right := after.Left-before.Left, after.Right-before.Right
				if err == nil && (min(left, right) < 0.02 || max(left, right) > 0.6) {
					return fmt.Errorf("a wheel has not turned forwards, or has run away: %.2f m and %.2f m", left, right)
				}
				return err
			})
		})
	}
}

func TestProbeProposesMasksThatCanBePasted(t *testing.T) {
	// The post stands 2 cm from the left side, as one of the rover's own might.
	r := newRig(t, "robot.width=0.4", "sim.obstacle=[{circle=[0, 0.225, 0.01]}]")
	r.attempt(func() error {
		out, err := finish(r.command("probe", "lidar"), 0)
		if err != nil {
			return err
		}
		line := regexp.MustCompile(`(?m)^masks_deg = \[\[8[3-7], 9[3-7]\]\]$`).FindString(out)
		if line == "" {
			return fmt.Errorf("no mask round 90 degrees in\n%s", out)
		}
		_, err = finish(r.command("probe", "lidar", "--set", "lidar."+strings.Replace(line, " = ", "=", 1)), 0, " 0 of ")
		return err
	})
}
