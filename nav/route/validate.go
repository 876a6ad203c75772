package route

import (
	"bytes"
	"errors"
	"fmt"
	"image/png"

	"roverd/nav"
)

func (r *Route) validate() error {
	if len(r.Waypoints) == 0 {
		return errors.New("the route is empty")
	}
	for i, w := range r.Waypoints {
		if !w.Finite() || !finite(w.LeftOpen, w.RightOpen) {
			return fmt.Errorf("waypoint %d holds a number that is not finite", i+1)
		}
	}
	if !finite(r.Stats.Length, r.Stats.Time, r.Stats.Energy) {
		return errors.New("the statistics hold a number that is not finite")
	}
	return r.Picture.validate()
}

func (p *Picture) validate() error {
	if p.Encoding != EncodingPNG {
		return fmt.Errorf("the picture's encoding is %q, not %q", p.Encoding, EncodingPNG)
	}
	if p.Length != len(p.Data) {
		return fmt.Errorf("the picture's length is %d bytes, not the stated %d", len(p.Data), p.Length)
	}
	if _, err := png.DecodeConfig(bytes.NewReader(p.Data)); err != nil {
		return fmt.Errorf("the picture's encoding is wrong: %w", err)
	}
	return nil
}

func finite(numbers ...float64) bool {
	for _, n := range numbers {
		if !(nav.Point{X: n}).Finite() {
			return false
		}
	}
	return true
}
