package emulate

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"roverd/internal/sim"
)

// newSupply keeps a folder as the kernel does one in /sys/class/power_supply.
func newSupply(b *board, plant *sim.Plant, dir string) {
	b.set("battery.path", dir)
	b.fail(os.MkdirAll(dir, 0o750))
	b.every(200*time.Millisecond, func() {
		volts, amps := plant.Battery()
		status := "Discharging"
		if amps < 0 {
			status = "Charging"
		}
		for name, value := range map[string]string{
			"type": "Battery", "present": "1", "status": status, "capacity": fmt.Sprintf("%.0f", 100*plant.Truth().Charge),
			"voltage_now": fmt.Sprintf("%.0f", volts*1e6), "current_now": fmt.Sprintf("%.0f", -amps*1e6),
		} {
			// A reader must never see half a value. If a test has taken the folder away, the sensor is gone.
			if next := filepath.Join(dir, ".next"); os.WriteFile(next, []byte(value+"\n"), 0o600) == nil {
				_ = os.Rename(next, filepath.Join(dir, name))
			}
		}
	})
}
