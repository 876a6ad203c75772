package drive

import (
	"math"

	"roverd/nav"
)

// Wheels holds a speed for each wheel, in metres a second at the rim.
type Wheels struct {
	Left  float64 `json:"left"`
	Right float64 `json:"right"`
}

// Wheels returns the wheel speeds that give t.
func (c Config) Wheels(t nav.Twist) Wheels {
	differ := t.W * c.TreadWidth / 2
	return Wheels{Left: t.V - differ, Right: t.V + differ}
}

// Twist returns the motion that the wheel speeds give.
func (c Config) Twist(w Wheels) nav.Twist {
	return nav.Twist{V: (w.Left + w.Right) / 2, W: (w.Right - w.Left) / c.TreadWidth}
}

// Feasible slows t until it is within the limits and neither wheel is faster
// than the top speed. The curvature is kept.
func (c Config) Feasible(t nav.Twist) nav.Twist {
	t = c.Clamp(t)
	w := c.Wheels(t)
	return t.Scale(1 / max(1, math.Abs(w.Left)/c.Speed, math.Abs(w.Right)/c.Speed))
}

// MetresPerCount returns how far a wheel rolls for one count of its encoder.
func (c Config) MetresPerCount() float64 {
	return math.Pi * c.WheelDiameter / (c.GearRatio * float64(c.CountsPerRev))
}

// Travel returns the metres that a wheel has rolled between two counts, which may have wrapped round.
func (c Config) Travel(from, to uint32) float64 { return float64(int32(to-from)) * c.MetresPerCount() }
