package e2e

import (
	"syscall"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"roverd/internal/sim/emulate"
)

func TestMissionRoundAnObstacle(t *testing.T) {
	t.Parallel()
	sideways := `lidar=[{origin_y=0.15, rotation_deg=90, data_filter_angle_min_deg=-119, data_filter_angle_max_deg=119},` +
		`{origin_y=-0.15, rotation_deg=-90, data_filter_angle_min_deg=-119, data_filter_angle_max_deg=119}]`
	for name, sets := range map[string][]string{
		"two Hokuyos sideways, BLV-R":        blvr(sideways),
		"Hokuyo over TCP, RoboClaw, sysfs":   {"lidar.driver=scip", "lidar.path=tcp://127.0.0.1:1", "battery.sensor=sysfs"},
		"RPLIDAR A1, RoboClaw rewired":       {"lidar.driver=rplidar", "motor.swap_sides=true", "motor.invert_left=true", "motor.address=130"},
		"RPLIDAR A2 express, BLV-R rewired":  blvr("lidar.driver=rplidar", "lidar.scan_mode=express", "motor.swap_sides=true", "motor.invert_right=true"),
		"RPLIDAR C1 dense, RoboClaw":         {"lidar.driver=rplidar", "lidar.scan_mode=dense", "lidar.baud_rate=460800"},
		"LD19 turned round, BLV-R extension": blvr("lidar.rotation_deg=150", "lidar.origin_x=0.1", "motor.motion_extension=true"),
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, append(sets, obstacle)...)
			d := r.run()
			r.arrives(d)
			must(t, d.end(syscall.SIGTERM))
			r.keptToProtocol()
		})
	}
}

// The daemon runs in the test's own process here, not as the built binary, since fake pins and buses exist only there.
func TestMissionOnAnHBridge(t *testing.T) {
	t.Parallel()
	for name, sets := range map[string][]string{
		"in1 and in2, INA219": bridge("battery.sensor=ina219", "motor.gpio.enable=x"),
		"dir, INA226": bridge("battery.sensor=ina226", "battery.shunt_ohms=0.002", "battery.invert_current=true",
			"motor.gpio.left.dir=x", "motor.gpio.right.dir=y", "motor.invert_left=true", "motor.gpio.right.invert_encoder=true"),
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, append(sets, obstacle)...)
			d := r.runInProcess()
			r.arrives(d)
			d.await("the battery's sensor is connected")
			must(t, d.end(syscall.SIGTERM))
		})
	}
}

// In the test's own process, for the pins.
func TestABrokenStopWireStopsTheRoverForGood(t *testing.T) {
	r := newRig(t, "pins.stop_button=x", "pins.heartbeat=y")
	d := r.runInProcess()
	r.awaitDriving(0.1)
	for _, level := range []gpio.Level{gpio.High, gpio.Low, gpio.High} {
		await(t, "the heartbeat", func() bool { return r.Heartbeat.Read() == level })
	}
	r.StopButton.Set(false)
	r.within(0.5, "the stop", r.standing)
	d.await("emergency_stop")
	r.awaitRest()
	r.StopButton.Set(true)
	before := r.Motors.Commands()
	await(t, "a second to pass", func() bool { return r.Motors.Commands().Count > before.Count+commandsASecond })
	if r.Motors.Commands().Moving > before.Moving {
		t.Error("the rover drove on without a reset")
	}
	must(t, d.end(syscall.SIGTERM))
	if r.Heartbeat.Read() == gpio.High {
		t.Error("the heartbeat is left high")
	}
}

func (r *rig) standing() bool { return r.Motors.Commands().Standing }

func TestRPLIDARMotorsAreStartedAndStopped(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		model emulate.RPLIDARModel
		baud  string
	}{"by PWM": {emulate.A2, "115200"}, "by RPM": {emulate.S1, "256000"}, "by the scan": {emulate.C1, "460800"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := rigIn(t, t.TempDir(), emulate.Options{RPLIDAR: c.model}, "lidar.driver=rplidar", "lidar.baud_rate="+c.baud)
			for range 2 { // the second time, the motor is at rest to begin with
				d := r.run()
				d.await("LiDAR 0 is connected")
				must(t, d.end(syscall.SIGTERM))
				await(t, "the motor to stop", func() bool {
					turning, scanning := r.RPLIDARs[0].State()
					return !turning && !scanning
				})
			}
			r.keptToProtocol()
		})
	}
}
