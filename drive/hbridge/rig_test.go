package hbridge

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/gpio/gpiotest"

	"roverd/drive"
)

// A fakePin fails or panics on demand.
type fakePin struct {
	gpiotest.Pin
	broken, explodes atomic.Bool
	onChange         func()
}

func (p *fakePin) Out(l gpio.Level) error {
	if p.broken.Load() {
		return errors.New("line is busy")
	}
	if p.onChange != nil && l != p.Read() {
		p.onChange()
	}
	return p.Pin.Out(l)
}

func (p *fakePin) WaitForEdge(timeout time.Duration) bool {
	if p.explodes.Load() || timeout <= 0 {
		panic("bang")
	}
	return p.Pin.WaitForEdge(timeout)
}

// A wheel follows its duty with a lag, once the duty has overcome the load.
type wheel struct {
	fullSpeed, load, lag float64
	speed, metres        float64
}

func (w *wheel) advance(duty, dt float64) {
	steady := math.Copysign(max(math.Abs(duty)-w.load, 0), duty) * w.fullSpeed
	w.speed += (steady - w.speed) * dt / (w.lag + dt)
	w.metres += w.speed * dt
}

// A rig has IN1 and IN2 on its left half, and DIR on its right. It runs in a synctest bubble.
type rig struct {
	*testing.T
	cfg     drive.Config
	pins    map[string]*fakePin
	wheels  [2]wheel
	encoder [2]float64 // 1, -1 if reversed, or 0 if unplugged
	sent    [2]int
	drive.Controller
	last drive.Reading
}

func newRig(t *testing.T) *rig {
	w := wheel{fullSpeed: 1, load: 0.1, lag: 0.08}
	r := &rig{T: t, cfg: drive.DefaultConfig(), pins: map[string]*fakePin{}, wheels: [2]wheel{w, w}, encoder: [2]float64{1, 1}}
	r.cfg.CountsPerRev = 500
	g := &r.cfg.GPIO
	g.PWMChip, g.Enable = t.TempDir(), "EN"
	g.Left = drive.GPIOMotor{In1: "IN1", In2: "IN2", EncoderA: "A0", EncoderB: "B0"}
	g.Right = drive.GPIOMotor{PWMChannel: 1, Dir: "DIR", EncoderA: "A1", EncoderB: "B1"}
	for _, name := range strings.Fields("EN IN1 IN2 DIR A0 B0 A1 B1") {
		r.pins[name] = &fakePin{Pin: gpiotest.Pin{N: name, EdgesChan: make(chan gpio.Level)}}
		r.must(gpioreg.Register(r.pins[name]))
		t.Cleanup(func() { r.must(gpioreg.Unregister(name)) })
	}
	r.export("pwm0")
	r.export("pwm1")
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) export(channel string) {
	for _, name := range []string{"period", "duty_cycle", "enable"} {
		r.put(channel+"/"+name, "0\n")
	}
}

func (r *rig) put(file, text string) {
	path := filepath.Join(r.cfg.GPIO.PWMChip, file)
	r.must(errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)))
}

func (r *rig) get(file string) string {
	text, err := os.ReadFile(filepath.Join(r.cfg.GPIO.PWMChip, file))
	r.must(err)
	return string(text)
}

func (r *rig) open() {
	r.Helper()
	began := time.Now()
	c, err := Open(r.cfg, func() time.Duration { return time.Since(began) })
	r.must(err)
	r.Controller = c
	r.Cleanup(func() { _ = c.Close() })
	time.Sleep(time.Millisecond) // so that the rig and the controller never wake together
}

func (r *rig) duty(half int) float64 {
	ns, err := strconv.Atoi(strings.TrimSpace(r.get("pwm" + strconv.Itoa(half) + "/duty_cycle")))
	r.must(err)
	high := func(name string) bool { return bool(r.pins[name].Read()) }
	switch {
	case !high("EN"), half == 0 && high("IN1") == high("IN2"):
		return 0
	case half == 0 && high("IN1"), half == 1 && high("DIR"):
		return float64(ns) / 50000
	}
	return -float64(ns) / 50000
}

// run commands the speeds for a while.
func (r *rig) run(left, right float64, span time.Duration) {
	r.Helper()
	for end := time.Now().Add(span); time.Now().Before(end); {
		next := time.Now().Add(stepPeriod)
		var err error
		r.last, err = r.Exchange(drive.Wheels{Left: left, Right: right})
		r.must(err)
		for i := range r.wheels {
			r.wheels[i].advance(r.duty(i), stepPeriod.Seconds())
			r.emit(i, int(r.encoder[i]*r.wheels[i].metres/r.cfg.MetresPerCount()))
		}
		time.Sleep(time.Until(next))
	}
}

func (r *rig) emit(half, count int) {
	for r.sent[half] != count {
		from := phase(r.sent[half])
		r.sent[half] += max(-1, min(1, count-r.sent[half]))
		for line, level := range phase(r.sent[half]) {
			if level != from[line] {
				r.pins["AB"[line:line+1]+strconv.Itoa(half)].EdgesChan <- gpio.Level(level)
			}
		}
	}
}

func phase(count int) [2]bool {
	return [4][2]bool{{false, false}, {false, true}, {true, true}, {true, false}}[count&3]
}

// crash leaves the outputs as a killed process does.
func (r *rig) crash() {
	r.put("pwm0/duty_cycle", "40000\n")
	r.put("pwm1/duty_cycle", "40000\n")
	for _, name := range []string{"EN", "IN1", "DIR"} {
		r.must(r.pins[name].Out(gpio.High))
	}
}

func (r *rig) wantOff() {
	r.Helper()
	if left, right := r.get("pwm0/duty_cycle"), r.get("pwm1/duty_cycle"); left != "0\n" || right != "0\n" {
		r.Errorf("the duties are %q and %q", left, right)
	}
	for _, name := range []string{"EN", "IN1", "IN2", "DIR"} {
		if p := r.pins[name]; !p.broken.Load() && p.Read() == gpio.High {
			r.Errorf("%s is high", name)
		}
	}
}

func (r *rig) wantError(err error, text string) {
	r.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		r.Errorf("got error %v, want one with %q", err, text)
	}
}
