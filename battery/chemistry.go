package battery

// A chemistry holds the figures of one kind of cell. All voltages are for one cell.
type chemistry struct {
	rest       table
	tolerance  float64 // how far a rested cell may lie from the table
	cutOff     float64 // under load, less than this is an empty pack
	fullVolts  float64 // a full pack on a charger shows at least this
	floatVolts float64 // only a charger holds a cell this high
	efficiency float64 // the share of the energy put in that can be taken out
	plateau    bool    // over most of the range, voltage says little
}

func chemistryOf(name string) chemistry {
	switch name {
	case "lifepo4":
		return chemistry{
			rest:      table{3.00, 3.12, 3.20, 3.23, 3.25, 3.26, 3.27, 3.29, 3.32, 3.35, 3.40},
			tolerance: 0.008, cutOff: 2.8, fullVolts: 3.5, floatVolts: 3.53, efficiency: 0.99, plateau: true,
		}
	case "lead-acid":
		return chemistry{
			rest:      table{1.893, 1.918, 1.943, 1.968, 1.993, 2.017, 2.040, 2.062, 2.083, 2.103, 2.122},
			tolerance: 0.005, cutOff: 1.75, fullVolts: 2.2, floatVolts: 2.24, efficiency: 0.93,
		}
	default:
		return chemistry{
			rest:      table{3.10, 3.30, 3.42, 3.53, 3.63, 3.72, 3.80, 3.89, 3.99, 4.05, 4.19},
			tolerance: 0.012, cutOff: 3.0, fullVolts: 4.15, floatVolts: 4.19, efficiency: 0.99,
		}
	}
}

// plausible returns the range outside which a voltage is a fault of the sensor or of the settings.
func (c chemistry) plausible() (lo, hi float64) { return 0.5 * c.cutOff, 1.25 * c.floatVolts }

// A table is the rising rest voltage of a cell, from empty to full in even steps.
type table []float64

// charge returns the fraction of the energy that is left at a rest voltage.
func (t table) charge(volts float64) float64 {
	for i := 1; i < len(t); i++ {
		if volts < t[i] {
			return max(0, (float64(i-1)+(volts-t[i-1])/(t[i]-t[i-1]))/float64(len(t)-1))
		}
	}
	return 1
}

// volts is the inverse of charge.
func (t table) volts(charge float64) float64 {
	at := clamp(charge, 0, 1) * float64(len(t)-1)
	i := min(int(at), len(t)-2)
	return t[i] + (t[i+1]-t[i])*(at-float64(i))
}
