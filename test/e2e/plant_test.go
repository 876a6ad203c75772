package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"roverd/drive"
	"roverd/internal/dev/shared"
	"roverd/internal/sim"
)

// A plantRig is the example's configuration, with a socket and a state folder of its own.
type plantRig struct {
	t           *testing.T
	dir, socket string

	connections atomic.Int32
	asked       atomic.Pointer[drive.Wheels] // in the last request
	spoilt      atomic.Pointer[string]       // is sent instead of the answers
}

func newPlantRig(t *testing.T) *plantRig {
	t.Parallel()
	dir, err := os.MkdirTemp("", "plant") //nolint:usetesting // a test's name is too long for a socket's path
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return &plantRig{t: t, dir: dir, socket: filepath.Join(dir, "plant.sock")}
}

func (p *plantRig) command(verb string, args ...string) *exec.Cmd {
	cmd := roverd(p.t, append([]string{
		verb, "--config", filepath.Join(shared.Root(p.t), "examples", "plant.toml"), "--set", "motor.port=" + p.socket, "--set", "route.goal=[1.0, 0.3]",
		"--set", "daemon.state_dir=" + p.dir, "--set", "daemon.socket=" + p.dir + "/ctl.sock", "--set", `console.listen=""`,
	}, args...)...)
	cmd.Dir = p.dir
	return cmd
}

func (p *plantRig) simulate(status int, args ...string) (result sim.Result) {
	p.t.Helper()
	out, err := finish(p.command("sim", append([]string{"--plant", p.socket, "--json"}, args...)...), status)
	must(p.t, err)
	must(p.t, json.Unmarshal([]byte(out), &result))
	return result
}

// serve is a plant on open ground whose wheels do exactly as told. more gives further fields for the answer at a time.
func (p *plantRig) serve(more func(t float64) string) {
	listener, err := net.Listen("unix", p.socket)
	must(p.t, err)
	p.t.Cleanup(func() { _ = listener.Close() })
	go func() {
		travel := drive.Wheels{Left: 123456.789, Right: -5}
		for peer, err := listener.Accept(); err == nil; peer, err = listener.Accept() {
			p.connections.Add(1)
			for requests, before := bufio.NewScanner(peer), 0.0; requests.Scan(); {
				var r struct{ T, Left, Right float64 }
				if err := json.Unmarshal(requests.Bytes(), &r); err != nil {
					p.t.Error(err)
				}
				p.asked.Store(&drive.Wheels{Left: r.Left, Right: r.Right})
				travel.Left, travel.Right, before = travel.Left+r.Left*(r.T-before), travel.Right+r.Right*(r.T-before), r.T
				answer := fmt.Sprintf(`{"left_m": %v, "right_m": %v, "scans": [{"t": %v, "beam_sec": 0.001, "angle_step": -0.78539816, "ranges": [0, 0, 0, 0, 0, 0, 0, 0]}]%s}`+"\n",
					travel.Left, travel.Right, r.T-0.05, more(r.T))
				if spoilt := p.spoilt.Load(); spoilt != nil {
					answer = *spoilt
				}
				fmt.Fprint(peer, answer)
			}
			_ = peer.Close()
		}
	}()
}

func nothingMore(float64) string { return "" }

func (p *plantRig) awaitWheels(turning bool) {
	p.t.Helper()
	await(p.t, fmt.Sprint("the wheels to be turning: ", turning), func() bool {
		asked := p.asked.Load()
		return asked != nil && (*asked != drive.Wheels{}) == turning
	})
}

func TestExamplePlantServesBothModes(t *testing.T) {
	python, err := exec.LookPath("python3")
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip("needs python3, which is not on PATH")
	}
	must(t, err)
	p := newPlantRig(t)
	launch(t, exec.Command(python, filepath.Join(shared.Root(t), "examples", "plant.py"), p.socket))
	result := p.simulate(0, "--trace", "a.csv", "--log", "a.mcap", "--png", "a.png")
	if math.Hypot(result.Pose[0]-1, result.Pose[1]-0.3) > 0.15 || len(result.Faults) > 0 || strings.Join(result.NotMeasured, " ") != "min_clearance_m min_battery" {
		t.Errorf("%+v", result)
	}
	p.simulate(0, "--trace", "b.csv")
	expect(t, exec.Command("cmp", p.dir+"/a.csv", p.dir+"/b.csv"), 0)
	expect(t, roverd(t, "log", "replay", p.dir+"/a.mcap"), 0, "identical")

	expect(t, p.command("probe"), 0, "360 of 360 beams", "16.00 V")
	d := launch(t, p.command("run"))
	d.await(complete)
	must(t, d.end(syscall.SIGTERM))
}

func TestLockStepNeedsOnlyTravelAndKeepsItWhole(t *testing.T) {
	p := newPlantRig(t)
	p.serve(nothingMore)
	fine, coarse := p.simulate(0, "--log", "a.mcap"), p.simulate(0, "--set", "motor.counts_per_rev=1", "--set", "motor.driver=roboclaw")
	if math.Hypot(fine.Pose[0]-coarse.Pose[0], fine.Pose[1]-coarse.Pose[1]) > 1e-6 || math.Abs(fine.Distance-1.05) > 0.15 || !strings.HasPrefix(strings.Join(fine.NotMeasured, " "), "pose contact") {
		t.Errorf("%+v\n%+v", fine, coarse)
	}
	expect(t, roverd(t, "log", "replay", p.dir+"/a.mcap"), 0, "identical")
	expect(t, p.command("sim", "--plant", p.socket), 0, `gave no "truth"`, `gave no "contact"`)

	for event, fault := range map[string]string{"lidar_silent": "lidar", "lidar_frozen": "lidar", "drive_silent": "drive", "wheel_stall": "drive", "restart": ""} {
		if r := p.simulate(0, "--set", `sim.event=[{at_sec=0.5, for_sec=2, kind="`+event+`"}]`); strings.Join(r.Faults, " ") != fault || r.Time < fine.Time+1 {
			t.Errorf("%s: %+v", event, r)
		}
	}
	expect(t, p.command("sim", "--plant", p.socket, "--set", `sim.event=[{at_sec=1, kind="kidnap", pose=[1,1,0]}]`), 2, `"kidnap" cannot happen with --plant`)
	p.spoilt.Store(new("{}\n"))
	expect(t, p.command("sim", "--plant", p.socket), 1, p.socket+", at t = 0.000 s: left_m is missing")
	p.spoilt.Store(new(""))
	expect(t, p.command("sim", "--plant", p.socket, "--plant-timeout", "0.1"), 1, "no answer within")
}

func TestTruthAndContactGoToTheResultAndNotToTheRover(t *testing.T) {
	p := newPlantRig(t)
	p.serve(func(t float64) string {
		return fmt.Sprintf(`, "truth": [%v, 7, 0], "contact": %v`, 0.4*min(t, 0.98), t >= 1)
	})
	r := p.simulate(1)
	if r.Outcome != sim.Collided || r.Time != 1 || r.Pose != [3]float64{0.392, 7, 0} || math.Abs(*r.ContactSpeed-0.4) > 1e-6 || len(r.Faults) > 0 {
		t.Errorf("%+v", r)
	}
}

func TestBumperStopsTheRoverInBothModes(t *testing.T) {
	p := newPlantRig(t)
	var pressed atomic.Bool
	p.serve(func(float64) string { return fmt.Sprint(`, "bumper": `, pressed.Swap(false)) })
	d := launch(t, p.command("run", "--set", "route.goal=[50, 0]"))
	p.awaitWheels(true)
	pressed.Store(true)
	d.await("emergency_stop")
	p.awaitWheels(false)
	must(t, d.end(syscall.SIGTERM))

	pressed.Store(true)
	if r := p.simulate(1, "--set", "sim.timeout_sec=2"); r.Distance > 0 || strings.Join(r.Faults, " ") != "emergency_stop" {
		t.Errorf("%+v", r)
	}
}

func TestFailingPlantIsADriveFaultWithItsCause(t *testing.T) {
	for answer, cause := range map[string]string{"": "timed out", "nonsense\n": "its answer is not JSON"} {
		t.Run(cause, func(t *testing.T) {
			p := newPlantRig(t)
			d := launch(t, p.command("run", "--set", "route.goal=[50, 0]"))
			d.await("there is no such socket")
			p.serve(nothingMore)
			p.awaitWheels(true)
			p.spoilt.Store(&answer)
			d.await("ERROR drive: the plant at " + p.socket)
			d.await(cause)
			p.awaitWheels(false)
			p.spoilt.Store(nil)
			p.awaitWheels(true)
			p.spoilt.Store(new(""))
			must(t, d.end(syscall.SIGINT))
		})
	}
}

func TestOneConnectionServesAllAndOnlyOneRoverd(t *testing.T) {
	p := newPlantRig(t)
	p.serve(nothingMore)
	expect(t, p.command("probe"), 0, "0 of 8 beams", "123456.789 m")
	d := launch(t, p.command("run", "--set", "route.goal=[50, 0]"))
	p.awaitWheels(true)
	expect(t, p.command("run"), 1, "is another roverd running?")
	expect(t, p.command("halt"), 0, "the running daemon has stopped the motors")
	p.awaitWheels(false)
	must(t, d.end(syscall.SIGTERM))
	expect(t, p.command("halt"), 0, "the motors are stopped")
	if n := p.connections.Load(); n != 3 {
		t.Errorf("%d connections for probe, run and halt", n)
	}
}

func TestExternalLidarNeedsAPlantExceptInTheSimulator(t *testing.T) {
	p := newPlantRig(t)
	expect(t, p.command("sim"), 0, "completed")
	expect(t, p.command("check"), 0)
	for _, verb := range []string{"check", "run", "probe"} {
		expect(t, p.command(verb, "--set", "motor.driver=roboclaw"), 2, "lidar[0].driver", "needs a plant")
	}
	p.serve(nothingMore)
	expect(t, p.command("probe", "lidar", "--set", "motor.driver=roboclaw", "--set", "lidar[0].path="+p.socket), 0, "0 of 8 beams")
}
