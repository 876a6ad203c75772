package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"roverd/internal/sim/emulate"
)

func TestSerialDrivesStopByTheirOwnTimeout(t *testing.T) {
	t.Parallel()
	for name, sets := range serialDrives() {
		for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
			t.Run(name+" "+signal.String(), func(t *testing.T) {
				r := newRig(t, sets...)
				r.attempt(func() error {
					if after := r.timeoutAfter(signal); after > 500*time.Millisecond {
						return fmt.Errorf("timed out only %v after the last command", after)
					}
					return nil
				})
			})
		}
	}
}

// timeoutAfter signals a daemon that is driving, and returns how long after its last command the controller stopped the wheels.
func (r *rig) timeoutAfter(signal syscall.Signal) time.Duration {
	for range 5 { // a passing fault may just have stopped the wheels, which shows nothing
		d := r.run()
		r.awaitDriving(r.Plant.Truth().Distance + 0.1)
		before := r.Motors.Commands()
		d.signal(signal)
		r.awaitRest()
		_ = d.end(syscall.SIGKILL)
		if after := r.Motors.Commands(); after.Timeouts > before.Timeouts {
			r.t.Logf("timed out %v after the last command", after.TimedOutAfter)
			return after.TimedOutAfter
		}
	}
	r.t.Fatal("the controller never timed out")
	return 0
}

// The victim is a copy of this test's binary that runs the daemon's code on fake pins. The built
// binary then finds the PWM chip as the victim left it, though not the pins.
func TestPWMLeftOnByAKillIsZeroed(t *testing.T) {
	if dir := os.Getenv(victimVariable); dir != "" {
		r := rigIn(t, dir, emulate.Options{}, bridge("battery.sensor=none")...)
		must(t, os.WriteFile(filepath.Join(dir, "sets"), []byte(strings.Join(r.sets, "\n")), 0o600))
		<-r.runInProcess().ended
		return
	}
	t.Parallel()
	for _, verb := range []string{"halt", "run"} {
		t.Run(verb, func(t *testing.T) {
			t.Parallel()
			r := &rig{t: t}
			duties := func() (left, right float64, read bool) {
				left, noLeft := emulate.Duty(filepath.Join(r.dir, "pwmchip0/pwm0"))
				right, noRight := emulate.Duty(filepath.Join(r.dir, "pwmchip0/pwm1"))
				return left, right, noLeft == nil && noRight == nil
			}
			on := func() bool { left, right, _ := duties(); return left > 0 && right > 0 }
			await(t, "a kill to leave the PWM on", func() bool {
				r.dir = t.TempDir()
				cmd := exec.Command(os.Args[0], "-test.run=^TestPWMLeftOnByAKillIsZeroed$")
				cmd.Env = append(os.Environ(), victimVariable+"="+r.dir)
				victim := launch(t, cmd)
				await(t, "the PWM to come on", on)
				_ = victim.end(syscall.SIGKILL)
				return on()
			})
			must(t, os.Remove(filepath.Join(r.dir, "lidar0"))) // the terminal that it names may be someone else's by now
			sets, err := os.ReadFile(filepath.Join(r.dir, "sets"))
			must(t, err)
			r.file, r.sets = filepath.Join(r.dir, "config.toml"), strings.Split(string(sets), "\n")
			launch(t, r.command(verb))
			await(t, "the PWM to go off", func() bool { left, right, read := duties(); return read && left == 0 && right == 0 })
		})
	}
}

func TestHaltWorksWithAnInvalidConfiguration(t *testing.T) {
	t.Parallel()
	for name, sets := range serialDrives() {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, sets...)
			d := r.run()
			r.awaitDriving(0.1)
			_ = d.end(syscall.SIGKILL)
			r.awaitRest()
			for what, text := range map[string]string{
				"a mistake elsewhere": "[nav]\ntarget_velocity = = fast\n[motor]\ntread_width = -1\n",
				"no drive left in it": "[motor\n\x00",
			} {
				r.write(text)
				r.setMoving()
				r.attempt(func() error {
					cmd := r.command("halt")
					if what == "no drive left in it" {
						cmd = roverd(t, "halt", "--config", r.file)
					}
					_, err := finish(cmd, 0, "the motors are stopped")
					return err
				})
				r.awaitRest()
			}
		})
	}
}

// setMoving leaves a serial drive running with no timeout, as another program might.
func (r *rig) setMoving() {
	r.Drive.Restart()
	if r.RoboClaw != nil {
		r.RoboClaw.Run(0.1)
	} else {
		r.BLVR.Run(0.1)
	}
	await(r.t, "the wheels to turn", func() bool { twist := r.Plant.Truth().Twist; return twist.V != 0 || twist.W != 0 })
}
