package hw

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"roverd/drive"
	"roverd/internal/hw/driver"
)

const (
	testSpeed  = 0.1 // metres a second
	testTime   = time.Second
	restTime   = 500 * time.Millisecond
	runOutTime = 2 * time.Second // for a wheel that has run away to stop
)

// A WheelTest is what the encoders counted while one wheel was told to turn forwards.
type WheelTest struct {
	Side     string  `json:"side"`
	Expected float64 `json:"expected_m"`
	Own      float64 `json:"own_m"`
	Other    float64 `json:"other_m"`
	Problem  string  `json:"problem,omitempty"`
}

// TestWheels turns the left wheel forwards for a moment, and then the right. No guard protects it.
// announce is called before each.
func TestWheels(ctx context.Context, cfg drive.Config, announce func(side string)) (tests []WheelTest, err error) {
	err = withDrive(cfg, func(kind driver.Drive, link drive.Link) error {
		speed := min(testSpeed, cfg.Speed)
		for _, side := range []string{"left", "right"} {
			controller, err := kind.Open(link, cfg, stopwatch())
			if err != nil {
				return err
			}
			announce(side)
			command, test := drive.Wheels{Left: speed}, WheelTest{Side: side, Expected: speed * testTime.Seconds()}
			if side == "right" {
				command = drive.Wheels{Right: speed}
			}
			rolled, alarm, err := turn(ctx, controller, cfg, command)
			// Only closing ends a runaway: a speed loop with a reversed encoder runs on at a speed of zero.
			if err := errors.Join(err, controller.Close()); err != nil {
				return err
			}
			test.Own, test.Other = rolled.Left, rolled.Right
			if side == "right" {
				test.Own, test.Other = rolled.Right, rolled.Left
			}
			test.diagnose(alarm)
			tests = append(tests, test)
			if ranAway(rolled) {
				time.Sleep(runOutTime)
			}
		}
		return nil
	})
	return tests, err
}

// turn gives the command for the time of a test and waits for rest. It returns at once if an encoder shows a runaway.
func turn(ctx context.Context, c drive.Controller, cfg drive.Config, command drive.Wheels) (rolled drive.Wheels, alarm string, err error) {
	first, err := c.Exchange(drive.Wheels{})
	for began := time.Now(); err == nil && !ranAway(rolled) && time.Since(began) < testTime+restTime; time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > testTime {
			command = drive.Wheels{}
		}
		var now drive.Reading
		if now, err = c.Exchange(command); err == nil {
			rolled.Left, rolled.Right = cfg.Travel(first.Left, now.Left), cfg.Travel(first.Right, now.Right)
			err = ctx.Err()
		}
		if now.Alarm != "" {
			alarm = now.Alarm
		}
	}
	return rolled, alarm, err
}

func ranAway(rolled drive.Wheels) bool {
	return min(rolled.Left, rolled.Right) < -testSpeed/3 || max(rolled.Left, rolled.Right) > 3*testSpeed
}

func (t *WheelTest) diagnose(alarm string) {
	threshold := t.Expected / 5
	switch {
	case math.Abs(t.Other) > threshold && math.Abs(t.Own) < threshold:
		t.Problem = "the other wheel's encoder counted: the sides are swapped, of the encoders or of the motors"
	case t.Own < -threshold:
		t.Problem = "the encoder counted backwards: it is reversed, or the motor is"
	case alarm != "":
		t.Problem = alarm
	case t.Own < threshold:
		t.Problem = "the encoder did not count: the wheel does not turn, or the encoder is not connected"
	case t.Own > 2*t.Expected || t.Own < t.Expected/2:
		t.Problem = fmt.Sprintf("it rolled %.2f m instead of %.2f m: check the controller's speed tuning", t.Own, t.Expected)
	}
}
