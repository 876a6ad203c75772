package e2e

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestSystemdIsKeptInformed(t *testing.T) {
	r := newRig(t)
	dir, err := os.MkdirTemp("", "notify") //nolint:usetesting // a socket's path must be short
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	address := &net.UnixAddr{Net: "unixgram", Name: filepath.Join(dir, "socket")}
	socket, err := net.ListenUnixgram(address.Net, address)
	must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	var heard transcript
	go func() {
		buf := make([]byte, 4096)
		for n, err := socket.Read(buf); err == nil; n, err = socket.Read(buf) {
			_, _ = heard.Write(append(buf[:n:n], '\n'))
		}
	}()

	cmd := r.command("run")
	cmd.Env = []string{"NOTIFY_SOCKET=" + address.Name, "WATCHDOG_USEC=400000"}
	d := launch(t, cmd)
	await(t, "a status and the watchdog", func() bool { return heard.count("STATUS=OK") > 0 && heard.count("WATCHDOG=1") >= 3 })
	if !strings.HasPrefix(heard.String(), "READY=1\n") {
		t.Errorf("READY is not the first of:\n%s", heard.String())
	}
	r.Lidars[0].Unplug()
	await(t, "the fault in the status", func() bool { return heard.count(": lidar: ") > 0 })
	fed := heard.count("WATCHDOG=1")
	await(t, "the watchdog to be fed during a fault", func() bool { return heard.count("WATCHDOG=1") > fed+1 })
	must(t, d.end(syscall.SIGTERM))
}

func TestSIGTERMStopsTheWheels(t *testing.T) {
	t.Parallel()
	for name, sets := range serialDrives() {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, sets...)
			r.attempt(func() error {
				d := r.run()
				r.awaitDriving(r.Plant.Truth().Distance + 0.2)
				must(t, d.end(syscall.SIGTERM))
				if r.awaitRest(); !r.standing() {
					return errors.New("the wheels were left to the controller's timeout")
				}
				return nil
			})
			r.keptToProtocol()
		})
	}
}

func TestSIGHUPTakesAGoodFileAndRefusesABadOne(t *testing.T) {
	r := newRig(t)
	const slow = 0.12
	r.write(strings.Replace(base, "target_velocity = 0.5", "target_velocity = 0.12", 1))
	d := r.run()
	r.awaitDriving(0.02)
	for says, text := range map[string]string{
		"lookahead_distance": strings.Replace(base, "[nav]", "[nav]\nlookahead_distance = -1", 1),
		"needs a restart":    strings.Replace(base, "width = 0.4", "width = 0.3", 1),
	} {
		r.write(text)
		d.signal(syscall.SIGHUP)
		d.await(says)
	}
	until := r.Plant.Truth().Distance + 0.1
	await(t, "the rover to drive on", func() bool {
		truth := r.Plant.Truth()
		if truth.Twist.V > slow+0.01 {
			t.Fatalf("%.2f m/s, from a file that was refused", truth.Twist.V)
		}
		return truth.Distance > until
	})
	r.write(base)
	d.signal(syscall.SIGHUP)
	d.await("the configuration is reloaded")
	await(t, "the new speed", func() bool { return r.Plant.Truth().Twist.V > 2*slow })
	r.arrives(d)
}

func TestASecondDaemonIsRefused(t *testing.T) {
	r := newRig(t, "nav.target_velocity=0.2")
	d := r.run()
	r.awaitDriving(0.02)
	expect(t, r.command("run", "--set", "daemon.state_dir="+t.TempDir()), 1, "another roverd", "in use")
	expect(t, r.command("run", "--set", "motor.port=absent", "--set", "lidar.path=missing"), 1, "another roverd", "state folder")
	r.awaitDriving(r.Plant.Truth().Distance + 0.1)
	must(t, d.end(syscall.SIGTERM))
}

func TestARestartContinuesTheMission(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			const visit = `reached "bench"`
			r := newRig(t, `map.place=[{label="bench", position=[0.8, 0.0]}]`, `route.checkpoint_labels=["bench"]`)
			first := r.run()
			first.await(visit)
			for range 2 { // one save may have been under way
				state := func() string { data, _ := os.ReadFile(filepath.Join(r.dir, "state/state.json")); return string(data) }
				old := state()
				await(t, "the state to be saved", func() bool { now := state(); return now != old && now != "" || first.count(complete) > 0 })
			}
			_ = first.end(signal)
			if first.count(complete) > 0 {
				t.Skip("the disk is so slow that the mission was over before its state was saved")
			}
			r.awaitRest()
			second := r.run()
			r.arrives(second)
			if driven := r.Plant.Truth().Distance; second.count(visit) > 0 || driven > 3.5 {
				t.Errorf("it went back to the bench, or drove %.1f m", driven)
			}
		})
	}
}

func TestAnHBridgeIsRefusedAsTheBatterysSensor(t *testing.T) {
	r := newRig(t, bridge()...)
	expect(t, r.command("run"), 2, "battery.sensor", "measures no voltage")
}
