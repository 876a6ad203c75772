package drive

import (
	"encoding/json"
	"fmt"
	"math"

	"roverd/nav"
)

const (
	maxLag    = 1.0 // seconds
	lagMemory = 2.0 // m/s of speed changes after which old evidence has faded
)

// A Response models how the wheels follow commands: late, and within the
// acceleration limits. It measures how late, so that steering can allow for it
// and so that a delay configured too short does not shorten the braking distance.
type Response struct {
	cfg  Config
	tick float64
	s    responseData
}

type responseData struct {
	Expected []nav.Twist // the commands as ramped, newest first
	Misfit   []float64   // between each entry of Expected and the measured speeds
	Lag      int         // the entry that fits best
}

// NewResponse returns the model for commands that come every tick seconds.
func NewResponse(cfg Config, tick float64) *Response {
	n := int(maxLag/tick) + 2
	return &Response{cfg: cfg, tick: tick, s: responseData{Expected: make([]nav.Twist, n), Misfit: make([]float64, n)}}
}

// Update takes this tick's command and the speeds measured before it was sent.
func (r *Response) Update(command, measured nav.Twist) {
	expected := r.s.Expected
	// Only changes of speed tell one lag from another, so only they age the evidence.
	change := r.difference(expected[0], expected[1])
	keep := math.Exp(-change / lagMemory)
	if change > 0 {
		r.s.Lag = 0
		for lag, e := range expected {
			miss := r.difference(e, measured)
			r.s.Misfit[lag] = keep*r.s.Misfit[lag] + change*miss*miss
			if r.s.Misfit[lag] < r.s.Misfit[r.s.Lag] {
				r.s.Lag = lag
			}
		}
	}
	next := r.cfg.Approach(expected[0], command, r.tick)
	copy(expected[1:], expected)
	expected[0] = next
}

func (r *Response) difference(a, b nav.Twist) float64 {
	return math.Abs(a.V-b.V) + math.Abs(a.W-b.W)*r.cfg.TreadWidth/2
}

// Commanded returns the speeds that the wheels will have when they have caught up with the commands.
func (r *Response) Commanded() nav.Twist { return r.s.Expected[0] }

// Delay returns the seconds to allow for the wheels to react: the longer of configured and measured.
func (r *Response) Delay() float64 { return max(r.cfg.Delay, float64(r.s.Lag+1)*r.tick) }

// Pending returns the motion that has been commanded and not yet made, relative to the rover.
func (r *Response) Pending() nav.Pose {
	var p nav.Pose
	// The measured speeds lag the pose by half of speedSpan, so that part of the lag is left out.
	for lag := r.s.Lag - 1 - int(speedSpan.Seconds()/2/r.tick-0.5); lag >= 0; lag-- {
		p = p.Advance(r.s.Expected[lag].V*r.tick, r.s.Expected[lag].W*r.tick)
	}
	return p
}

// MarshalJSON saves all but the settings.
func (r *Response) MarshalJSON() ([]byte, error) { return json.Marshal(&r.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new model with the same tick.
// Data that is damaged is an error, and leaves r as it was.
func (r *Response) UnmarshalJSON(data []byte) error {
	var saved responseData
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	if n := len(saved.Expected); n < 2 || len(saved.Misfit) != n || saved.Lag < 0 || saved.Lag >= n {
		return fmt.Errorf("the wheels' response is damaged: %d commands, %d misfits and a lag of %d", n, len(saved.Misfit), saved.Lag)
	}
	r.s = saved
	return nil
}
