package battery

import "roverd/internal/check"

const maxTableEntries = 101

// Config describes the pack.
type Config struct {
	Sensor     string  `toml:"sensor"`
	Chemistry  string  `toml:"chemistry"`
	Cells      int     `toml:"cells"` // in series
	CapacityWh float64 `toml:"capacity_wh"`
	WhPerM     float64 `toml:"wh_per_m"` // the first guess; the gauge learns the rest
	Reserve    float64 `toml:"reserve"`  // the fraction of the capacity that plans leave unused
	// RestVolts, if set, replaces the chemistry's table: volts a cell at rest, from 0 % to 100 % in even steps.
	RestVolts []float64 `toml:"rest_volts"`

	I2CBus        string  `toml:"i2c_bus"`
	I2CAddress    int     `toml:"i2c_address"`
	ShuntOhms     float64 `toml:"shunt_ohms"`
	InvertCurrent bool    `toml:"invert_current"`
	Path          string  `toml:"path" config:"path"` // a power_supply's folder
}

// DefaultConfig describes a 200 Wh pack of four Li-ion cells.
func DefaultConfig() Config {
	return Config{
		Sensor: "drive", Chemistry: "li-ion", Cells: 4, CapacityWh: 200, WhPerM: 0.02, Reserve: 0.15,
		I2CBus: "/dev/i2c-1", I2CAddress: 0x40, ShuntOhms: 0.1,
	}
}

// Validate reports every setting that is wrong, except Sensor, which the code that picks the driver checks.
func (c Config) Validate() error {
	var l check.List
	l.OneOf("chemistry", c.Chemistry, "li-ion", "lifepo4", "lead-acid")
	l.Between("cells", float64(c.Cells), 1, 100)
	l.Between("capacity_wh", c.CapacityWh, 0.01, 1e6)
	l.Between("wh_per_m", c.WhPerM, 0, 100)
	l.Between("reserve", c.Reserve, 0, 0.95)
	if c.Sensor == "ina219" || c.Sensor == "ina226" {
		l.Between("shunt_ohms", c.ShuntOhms, 1e-5, 10)
		if c.I2CAddress < 0x40 || c.I2CAddress > 0x4F {
			l.Addf("i2c_address", "is %#x, but must be from 0x40 to 0x4f", c.I2CAddress)
		}
	}
	if n := len(c.RestVolts); n == 1 || n > maxTableEntries {
		l.Addf("rest_volts", "must have from 2 to %d entries, but has %d", maxTableEntries, n)
		return l.Err()
	}
	lo, hi := chemistryOf(c.Chemistry).plausible()
	for i, v := range c.RestVolts {
		if !(v >= lo && v <= hi) {
			l.Addf("rest_volts", "entry %d is %v, but must be from %.2f to %.2f volts a cell", i+1, v, lo, hi)
			break
		}
		if i > 0 && v <= c.RestVolts[i-1] {
			l.Addf("rest_volts", "entry %d is %v, but must be above the entry before it", i+1, v)
			break
		}
	}
	return l.Err()
}
