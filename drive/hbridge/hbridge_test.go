package hbridge

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"

	"roverd/drive"
)

func withRig(t *testing.T, name string, test func(*rig)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(newRig(t)) }) })
}

func TestWheelsFollowTheCommandHoweverTheyAreWired(t *testing.T) {
	for name, c := range map[string]struct {
		wire func(*rig)
		want [2]float64 // of the bridge's halves
	}{
		"plain":        {func(*rig) {}, [2]float64{0.4, -0.2}},
		"invert_right": {func(r *rig) { r.cfg.InvertRight = true }, [2]float64{0.4, 0.2}},
		"swap, invert": {func(r *rig) { r.cfg.SwapSides, r.cfg.InvertLeft = true, true }, [2]float64{-0.2, -0.4}},
		"encoder":      {func(r *rig) { r.cfg.GPIO.Left.InvertEncoder, r.encoder[0] = true, -1 }, [2]float64{0.4, -0.2}},
	} {
		withRig(t, name, func(r *rig) {
			c.wire(r)
			r.open()
			r.run(0.4, -0.2, 1500*time.Millisecond)
			before := r.last
			r.run(0.4, -0.2, 500*time.Millisecond)
			scale := r.cfg.MetresPerCount() / (r.last.At - before.At).Seconds()
			left, right := float64(int32(r.last.Left-before.Left))*scale, float64(int32(r.last.Right-before.Right))*scale
			if !(math.Hypot(left-0.4, right+0.2) < 0.015) || r.last.Alarm != "" {
				r.Errorf("the readings give %.3f and %.3f m/s, with alarm %q", left, right, r.last.Alarm)
			}
			if a, b := r.wheels[0].speed, r.wheels[1].speed; math.Hypot(a-c.want[0], b-c.want[1]) > 0.015 {
				r.Errorf("the motors turn at %.3f and %.3f m/s, want %v", a, b, c.want)
			}
			r.must(r.Close())
			r.wantOff()
		})
	}
}

func TestOutputsLeftOnByACrashAreZeroed(t *testing.T) {
	withRig(t, "by Halt, from an invalid configuration", func(r *rig) {
		r.crash()
		r.cfg.GPIO.PWMHz, r.cfg.GPIO.Left.EncoderA = 0, ""
		r.must(Halt(drive.Config{GPIO: r.cfg.GPIO}))
		r.wantOff()
	})
	withRig(t, "by Halt, past a pin that fails", func(r *rig) {
		r.crash()
		r.pins["EN"].broken.Store(true)
		r.wantError(Halt(r.cfg), `pin "EN": line is busy`)
		r.wantOff()
	})
	withRig(t, "by Halt, past a channel that fails", func(r *rig) {
		r.crash()
		r.put("pwm0/enable", "1\n")
		r.must(os.Remove(filepath.Join(r.cfg.GPIO.PWMChip, "pwm0/duty_cycle")))
		r.wantError(Halt(r.cfg), "pwm0/duty_cycle")
		if got := r.get("pwm0/enable") + r.get("pwm1/duty_cycle"); got != "0\n0\n" {
			r.Errorf("enable of one channel and duty of the other are %q", got)
		}
	})
	withRig(t, "by the next start", func(r *rig) {
		r.crash()
		r.open()
		r.wantOff()
	})
	withRig(t, "by a start that fails", func(r *rig) {
		r.crash()
		r.cfg.GPIO.PWMHz, r.cfg.GPIO.Left.Dir, r.cfg.GPIO.Right.EncoderB = 0, "DIR", ""
		_, err := Open(r.cfg, nil)
		for _, text := range []string{"motor.gpio.pwm_hz: is 0", "already left.dir", "left: needs either", "right: needs encoder_a"} {
			r.wantError(err, text)
		}
		r.wantOff()
	})
}

func TestWheelsAreLetGo(t *testing.T) {
	withRig(t, "when commands cease, until they resume", func(r *rig) {
		r.open()
		r.run(0.3, 0.3, 200*time.Millisecond)
		time.Sleep(drive.Timeout - 2*stepPeriod)
		if r.duty(0) == 0 {
			r.Error("stopped before the timeout")
		}
		time.Sleep(2 * stepPeriod)
		r.wantOff()
		if r.run(0.3, 0.3, 50*time.Millisecond); r.duty(0) <= 0 || r.duty(1) <= 0 {
			r.Error("did not resume")
		}
	})
	for name, fault := range map[string]func(*rig){
		"bang":         func(r *rig) { r.pins["A1"].explodes.Store(true) },
		"finite":       func(r *rig) { _, _ = r.Exchange(drive.Wheels{Left: math.NaN()}) },
		"line is busy": func(r *rig) { r.pins["IN2"].broken.Store(true); _, _ = r.Exchange(drive.Wheels{Left: -1, Right: 1}) },
	} {
		withRig(t, "on an error: "+name, func(r *rig) {
			r.open()
			r.run(0.3, 0.3, 200*time.Millisecond)
			fault(r)
			time.Sleep(2 * stepPeriod)
			r.wantOff()
			_, err := r.Exchange(drive.Wheels{})
			r.wantError(err, name)
		})
	}
	for alarm, encoder := range map[string]float64{alarmReversed: -1, alarmSilent: 0} {
		withRig(t, alarm, func(r *rig) {
			r.encoder[1] = encoder
			r.open()
			r.run(0.3, 0.3, 550*time.Millisecond)
			r.wantOff()
			if r.run(0.3, 0.3, time.Second); r.last.Alarm != "the right "+alarm || r.wheels[1].metres > 0.25 {
				r.Errorf("alarm %q after %.2f m", r.last.Alarm, r.wheels[1].metres)
			}
			r.wantOff()
		})
	}
	withRig(t, "when edges are lost", func(r *rig) {
		r.open()
		r.run(0.3, 0.3, 50*time.Millisecond)
		for range 30 {
			r.pins["A0"].EdgesChan <- gpio.High
		}
		if r.run(0.3, 0.3, 50*time.Millisecond); !strings.Contains(r.last.Alarm, alarmLosing) {
			r.Errorf("alarm %q", r.last.Alarm)
		}
		r.wantOff()
	})
}

func TestDirectionChangesOnlyAtZeroDuty(t *testing.T) {
	withRig(t, "there and back", func(r *rig) {
		for name, file := range map[string]string{"IN1": "pwm0/duty_cycle", "IN2": "pwm0/duty_cycle", "DIR": "pwm1/duty_cycle"} {
			r.pins[name].onChange = func() {
				if duty := r.get(file); duty != "0\n" {
					r.Errorf("%s changed at duty %q", name, duty)
				}
			}
		}
		r.open()
		r.run(0.5, -0.5, 600*time.Millisecond)
		r.run(-0.5, 0.5, time.Second)
		if r.wheels[0].speed > -0.45 || r.wheels[1].speed < 0.45 {
			r.Errorf("did not reverse: %+v, alarm %q", r.wheels, r.last.Alarm)
		}
	})
}

func TestPWMIsSetUp(t *testing.T) {
	unexport := func(r *rig) {
		r.must(os.RemoveAll(filepath.Join(r.cfg.GPIO.PWMChip, "pwm1")))
		r.put("export", "")
	}
	withRig(t, "from a late export and an inverted polarity", func(r *rig) {
		unexport(r)
		r.must(Halt(r.cfg))
		r.put("pwm0/polarity", "inversed\n")
		time.AfterFunc(510*time.Millisecond, func() { r.export("pwm1") })
		r.open()
		got := r.get("export") + r.get("pwm1/period") + r.get("pwm1/enable") + r.get("pwm0/polarity") + r.get("pwm0/enable")
		if got != "1\n50000\n1\nnormal\n1\n" {
			r.Errorf("the files hold %q", got)
		}
	})
	withRig(t, "or its absence is named", func(r *rig) {
		unexport(r)
		_, err := Open(r.cfg, nil)
		r.wantError(err, "pwm1/period")
		r.cfg.GPIO.PWMChip += "/none"
		r.wantError(Halt(r.cfg), "/none")
	})
}
