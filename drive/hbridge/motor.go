package hbridge

import (
	"errors"
	"math"
	"time"

	"roverd/drive"
	"roverd/internal/check"
	"roverd/internal/pinout"
)

// A motor is one half of the bridge, with its encoder. Its directions are those of the bridge, before invert_left or
// invert_right.
type motor struct {
	table    string // its name in the configuration
	pwm      pwm
	forwards *pinout.Output // IN1 or DIR
	back     *pinout.Output // IN2, if there is one
	edges    pinout.Pair
	inverted bool // the encoder counts against the motor

	decoder   decoder
	regulator regulator
	counted   uint32  // the count at the last step
	want      float64 // m/s
	duty      float64 // as last written, with the sign of the direction
	direction float64 // the direction that the pins give; 0 if they are not set
}

// missing reports what a configuration lacks for driving.
func missing(g drive.GPIO) error {
	var l check.List
	if g.PWMChip == "" {
		l.Addf("pwm_chip", `is needed, such as "/sys/class/pwm/pwmchip0"`)
	}
	half := func(table string, m drive.GPIOMotor) {
		if (m.In1 == "") != (m.In2 == "") || (m.In1 == "") == (m.Dir == "") {
			l.Addf(table, "needs either in1 and in2, or dir")
		}
		if m.EncoderA == "" || m.EncoderB == "" {
			l.Addf(table, "needs encoder_a and encoder_b")
		}
	}
	half("left", g.Left)
	half("right", g.Right)
	return l.Err()
}

// open may fail halfway; close then releases what was opened.
func (m *motor) open(cfg drive.Config, wiring drive.GPIOMotor) (err error) {
	m.pwm = pwm{cfg.GPIO.PWMChip, wiring.PWMChannel, time.Second / time.Duration(cfg.GPIO.PWMHz)}
	m.regulator = regulator{tuning: cfg.GPIO, metresPerCount: cfg.MetresPerCount()}
	m.inverted = wiring.InvertEncoder
	if m.forwards, err = pinout.OpenOutput(wiring.In1 + wiring.Dir); err != nil { // one of them is empty
		return err
	}
	if m.back, err = pinout.OpenOutput(wiring.In2); err != nil {
		return err
	}
	if m.edges, m.decoder.high, err = pinout.OpenPair(wiring.EncoderA, wiring.EncoderB); err != nil {
		return err
	}
	return m.pwm.start()
}

func (m *motor) count() uint32 {
	if m.inverted {
		return -m.decoder.count
	}
	return m.decoder.count
}

// regulate returns the duty for the next step, or an alarm.
func (m *motor) regulate(dt float64) (duty float64, alarm string) {
	counts := int32(m.count() - m.counted)
	m.counted = m.count()
	if m.decoder.losing() {
		return 0, alarmLosing
	}
	return m.regulator.step(m.want, counts, dt)
}

// apply leaves the direction pins alone at zero duty, which makes most bridges brake.
func (m *motor) apply(duty float64) error {
	if duty == 0 && m.duty == 0 {
		return nil
	}
	if direction := math.Copysign(1, duty); duty != 0 && direction != m.direction {
		if m.duty != 0 { // a step at zero duty lets the last pulse end before the pins change
			m.duty = 0
			return m.pwm.set(0)
		}
		if err := errors.Join(m.forwards.Set(duty > 0), m.back.Set(duty < 0)); err != nil {
			return err
		}
		m.direction = direction
	}
	m.duty = duty
	return m.pwm.set(math.Abs(duty))
}

func (m *motor) close() error {
	err := errors.Join(m.forwards.Close(), m.back.Close())
	if m.edges != nil {
		err = errors.Join(err, m.edges.Close())
	}
	return err
}

// A decoder counts the edges of a quadrature encoder: up while AB runs 00, 01, 11, 10.
type decoder struct {
	high  [2]bool
	count uint32
	// lossScore rises with each lost edge, and falls with each good one.
	lossScore int
}

// The encoder counts as faulty if it keeps losing more than one edge in scorePerLoss.
const (
	scorePerLoss = 20
	maxLossScore = 20 * scorePerLoss
)

func (d *decoder) update(e pinout.Edge) {
	if d.high[e.Line] == e.High { // an edge was lost in between, so the direction is unknown
		d.lossScore = min(d.lossScore+scorePerLoss, maxLossScore+scorePerLoss)
		return
	}
	d.high[e.Line], d.lossScore = e.High, max(d.lossScore-1, 0)
	if (d.high[0] == d.high[1]) == (e.Line == 0) {
		d.count++
	} else {
		d.count--
	}
}

func (d *decoder) losing() bool { return d.lossScore > maxLossScore }
