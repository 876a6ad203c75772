package pack

// A point is a cell's open-circuit voltage at one fraction of its energy.
type point struct{ charge, volts float64 }

// A cell holds what differs between chemistries. The curves are deliberately not
// the estimator's tables: no real cell matches a table.
type cell struct {
	curve      []point
	charger    float64 // the charger's constant voltage
	knee       float64 // the charge above which a charger builds up surface charge
	slow       float64 // sag that builds and fades slowly, as a share of the sag that is instant
	relaxation float64 // how long that takes, relative to Li-ion
}

func cellOf(chemistry string) cell {
	switch chemistry {
	case "lifepo4":
		return cell{charger: 3.6, knee: 0.92, slow: 0.35, relaxation: 1, curve: []point{
			{0, 2.85}, {0.03, 3.02}, {0.08, 3.105}, {0.15, 3.17}, {0.25, 3.22}, {0.38, 3.248}, {0.55, 3.268},
			{0.68, 3.284}, {0.78, 3.318}, {0.92, 3.355}, {1, 3.405},
		}}
	case "lead-acid":
		return cell{charger: 2.4, knee: 0.85, slow: 0.5, relaxation: 2, curve: []point{
			{0, 1.865}, {0.04, 1.9}, {0.15, 1.933}, {0.35, 1.984}, {0.55, 2.026}, {0.75, 2.075}, {1, 2.125},
		}}
	default:
		return cell{charger: 4.2, knee: 0.95, slow: 0.35, relaxation: 1, curve: []point{
			{0, 3}, {0.03, 3.15}, {0.08, 3.275}, {0.15, 3.375}, {0.27, 3.51}, {0.45, 3.68}, {0.62, 3.805},
			{0.76, 3.955}, {0.88, 4.05}, {1, 4.18},
		}}
	}
}

// open returns the open-circuit voltage at a charge from 0 to 1.
func (c *cell) open(charge float64) float64 {
	i := 1
	for i < len(c.curve)-1 && c.curve[i].charge < charge {
		i++
	}
	a, b := c.curve[i-1], c.curve[i]
	return a.volts + (b.volts-a.volts)*(charge-a.charge)/(b.charge-a.charge)
}

// surface returns how far a cell on a charger stands above its open-circuit voltage.
// It closes the gap to the charger's voltage at full, which is what ends the current.
func (c *cell) surface(charge float64) float64 {
	x := max(0, charge-c.knee) / (1 - c.knee)
	return (c.charger - c.open(1)) * x * x * x
}
