package battery_test

import (
	"fmt"
	"time"

	"roverd/battery"
)

// A rover stands for a minute, and then docks at a charger.
func Example() {
	gauge := battery.NewGauge(battery.DefaultConfig()) // four Li-ion cells
	var now time.Duration
	minute := func(volts, amps float64, use battery.Use) {
		for range 60 {
			now += time.Second
			gauge.Update(battery.Reading{At: now, Volts: volts, Amps: amps, HasAmps: true}, use)
		}
		fmt.Printf("%.0f %% left, charging: %v\n", 100*gauge.Charge(), gauge.Charging())
	}
	minute(15.2, 0.2, battery.Use{})
	minute(15.5, -8, battery.Use{Expect: true})
	// Output:
	// 56 % left, charging: false
	// 57 % left, charging: true
}
