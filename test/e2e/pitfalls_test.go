package e2e

import (
	"math"
	"syscall"
	"testing"

	"roverd/internal/sim/emulate"
)

func TestALidarDropsOutAndComesBackStreaming(t *testing.T) {
	t.Parallel()
	for name, sets := range map[string][]string{
		"scip": {"lidar.driver=scip"}, "scip over TCP": {"lidar.driver=scip", "lidar.path=tcp://127.0.0.1:1"},
		"rplidar": {"lidar.driver=rplidar"}, "ldlidar": nil,
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, sets...)
			d := r.run()
			r.awaitDriving(0.2)
			r.Lidars[0].Unplug()
			r.within(0.5, "the stop", r.standing)
			d.await("lidar: ")
			r.awaitRest()
			connections, driven := d.count("LiDAR 0 is connected"), r.Plant.Truth().Distance
			must(t, r.Lidars[0].Plug())
			r.within(5, "new scans", func() bool { return d.count("LiDAR 0 is connected") > connections })
			r.awaitDriving(driven + 0.1)
		})
	}
}

func TestADriveDropsOutAndComesBack(t *testing.T) {
	t.Parallel()
	for name, sets := range serialDrives() {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, sets...)
			d := r.run()
			r.awaitDriving(0.5)
			r.Drive.Unplug()
			r.awaitRest()
			d.await("no such port")
			must(t, r.Drive.Plug())
			r.arrives(d)
		})
	}
}

func TestCountersWrapAndControllersRestart(t *testing.T) {
	t.Parallel()
	for name, sets := range map[string][]string{"roboclaw": {"motor.invert_right=true"}, "blvr": blvr()} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, sets...)
			// Within the first half metre, the right wheel's counter wraps in reverse and the left one's forwards.
			if r.RoboClaw != nil {
				r.RoboClaw.SetCounts(1000, math.MaxUint32-1500)
			} else {
				r.BLVR.SetCounts(1<<31+500_000, math.MaxInt32-700_000)
			}
			d := r.run()
			r.awaitDriving(1.5)
			r.Drive.Restart()
			r.arrives(d)
			if d.count("the drive is connected") < 2 {
				t.Error("the restart was not noticed, so the controller's timeout is off")
			}
		})
	}
}

func TestAnAlarmIsClearedByAReboot(t *testing.T) {
	r := newRig(t, blvr()...)
	d := r.run()
	r.awaitDriving(0.2)
	// On a busy machine another fault of the drive may strike first, and its reboot clear the alarm unseen.
	for try := 0; d.count("overload") == 0; try++ {
		if try == 4 {
			t.Fatal("the alarm is never named")
		}
		r.awaitDriving(0.2)
		r.BLVR.RaiseAlarm(2, 0x30)
		await(t, "the alarm to be cleared", func() bool { return r.BLVR.Alarms() == [2]int32{} })
	}
	r.arrives(d)
}

func TestParsersGetBackInStepAfterALostByte(t *testing.T) {
	t.Parallel()
	for _, driver := range []string{"scip", "rplidar", "ldlidar"} {
		t.Run(driver, func(t *testing.T) {
			r := newRig(t, "lidar.driver="+driver, obstacle)
			d := r.run()
			for _, metres := range []float64{0.1, 0.7} {
				r.awaitDriving(metres)
				r.Lidars[0].DropByte()
				r.Drive.DropByte()
			}
			r.arrives(d)
		})
	}
}

func TestHalfAReplyAndThenSilence(t *testing.T) {
	t.Parallel()
	t.Run("lidar", func(t *testing.T) {
		r := newRig(t, "lidar.driver=scip")
		d := r.run()
		r.awaitDriving(0.2)
		r.Lidars[0].FallSilent()
		r.within(0.6, "the stop", r.standing) // the next packet is up to 0.1 s away
		d.await("lidar: ")
		must(t, d.end(syscall.SIGTERM))
	})
	for name, sets := range serialDrives() {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, sets...)
			d := r.run()
			r.awaitDriving(0.2)
			r.Drive.FallSilent()
			r.awaitRest()
			d.await("drive: ")
			_ = d.end(syscall.SIGTERM) // it may well say that the stop was not confirmed
		})
	}
}

func TestADeviceThatStopsReadingDoesNotHoldUpTheEnd(t *testing.T) {
	t.Parallel()
	for name, line := range map[string]func(*rig) *emulate.Line{
		"lidar": func(r *rig) *emulate.Line { return r.Lidars[0] },
		"drive": func(r *rig) *emulate.Line { return r.Drive },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, "lidar.driver=rplidar")
			d := r.run()
			r.awaitDriving(0.1)
			line(r).StopReading()
			r.awaitPassing(0.05)
			_ = d.end(syscall.SIGTERM) // it may well say that the stop was not confirmed
			d.await("roverd ends")
			r.awaitRest()
		})
	}
}

// awaitPassing gives the emulators so many seconds to act on a fault.
func (r *rig) awaitPassing(seconds float64) {
	until := r.Plant.Now().Seconds() + seconds
	await(r.t, "time to pass", func() bool { return r.Plant.Now().Seconds() > until })
}
