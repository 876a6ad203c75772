package emulate

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"

	"roverd/drive"
	"roverd/internal/sim"
)

// A Bridge is an H-bridge with two motors and their encoders. It has no timeout. Its PWM chip is a
// folder, which any process can use; its pins exist only in this one.
type Bridge struct {
	Motors
	cfg    drive.Config
	enable *gpiotest.Pin // nil if there is none
	halves [2]bridgeHalf
}

type bridgeHalf struct {
	pwm           string
	duty          float64
	in1, in2, dir *gpiotest.Pin
	encoder       [2]*gpiotest.Pin
	signalled     int64 // the count that the encoder's lines have got to
}

func newBridge(b *board, plant *sim.Plant, cfg drive.Config, chip string, wiring Wiring) *Bridge {
	h := &Bridge{Motors: Motors{plant: plant, wiring: wiring}, cfg: cfg}
	b.set("motor.gpio.pwm_chip", chip)
	if cfg.GPIO.Enable != "" {
		h.enable = b.pin("motor.gpio.enable")
	}
	for i, m := range []drive.GPIOMotor{cfg.GPIO.Left, cfg.GPIO.Right} {
		key, half := "motor.gpio."+[]string{"left.", "right."}[i], &h.halves[i]
		half.pwm = filepath.Join(chip, fmt.Sprint("pwm", m.PWMChannel))
		b.fail(os.MkdirAll(half.pwm, 0o750))
		for _, name := range []string{"period", "duty_cycle", "enable", "../export", "../unexport"} {
			b.fail(os.WriteFile(filepath.Join(half.pwm, name), []byte("0\n"), 0o600))
		}
		b.fail(os.WriteFile(filepath.Join(half.pwm, "polarity"), []byte("normal\n"), 0o600))
		if m.Dir != "" {
			half.dir = b.pin(key + "dir")
		} else {
			half.in1, half.in2 = b.pin(key+"in1"), b.pin(key+"in2")
		}
		half.encoder = [2]*gpiotest.Pin{b.pin(key + "encoder_a"), b.pin(key + "encoder_b")}
		b.every(tickEvery/2, func() { half.signal(h.counts(i, cfg.MetresPerCount()), b.ctx.Done()) })
	}
	b.every(tickEvery, h.tick)
	return h
}

func (h *Bridge) tick() {
	const friction, weakness = 0.03, 0.9 // so that the speed controller has something to do
	var speeds [2]float64
	for i := range h.halves {
		half := &h.halves[i]
		if duty, err := Duty(half.pwm); err == nil { // a file is empty for a moment as it is written
			half.duty = duty
		}
		if h.enable == nil || h.enable.Read() == gpio.High {
			speeds[i] = half.direction() * max(0, half.duty-friction) * weakness * h.cfg.GPIO.FullSpeed
		}
	}
	h.noteCommand(h.plant.Now(), speeds)
	h.turn(speeds)
}

// Duty returns the share of the time for which the PWM channel in this folder is high.
func Duty(channel string) (float64, error) {
	var values [3]float64
	for i, name := range []string{"enable", "duty_cycle", "period"} {
		data, err := os.ReadFile(filepath.Join(channel, name))
		if err != nil {
			return 0, err
		}
		line, _, _ := strings.Cut(string(data), "\n")
		if values[i], err = strconv.ParseFloat(line, 64); err != nil {
			return 0, err
		}
	}
	return values[0] * min(1, values[1]/max(1, values[2])), nil
}

func (h *bridgeHalf) direction() float64 {
	if h.dir != nil {
		return sign(h.dir.Read() == gpio.Low)
	}
	return (sign(h.in1.Read() == gpio.Low) - sign(h.in2.Read() == gpio.Low)) / 2
}

// signal sends the edges up to a count. It waits for each to be taken, since two channels could swap them.
func (h *bridgeHalf) signal(count int64, closed <-chan struct{}) {
	const timeout = time.Second // after this, assume that nobody listens
	levels := func(n int64) [2]gpio.Level { return [2]gpio.Level{n&2 != 0, (n+1)&2 != 0} }
	for listened := true; h.signalled != count; {
		before := levels(h.signalled)
		h.signalled += int64(sign(count < h.signalled))
		after, line := levels(h.signalled), 0
		if after[0] == before[0] {
			line = 1
		}
		if listened {
			select {
			case h.encoder[line].EdgesChan <- after[line]:
				continue
			case <-closed:
			case <-time.After(timeout):
			}
		}
		listened = false
		_ = h.encoder[line].Out(after[line])
	}
}
