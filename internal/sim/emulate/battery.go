package emulate

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"sync"
	"time"

	"periph.io/x/conn/v3/physic"

	"roverd/battery"
	"roverd/internal/sim"
)

// An INA is an I2C bus with an INA219 or INA226 on it.
type INA struct {
	plant *sim.Plant
	cfg   battery.Config

	mu                  sync.Mutex
	pointer             byte
	config, calibration uint16
}

// NewINA returns the bus with the chip that cfg describes.
func NewINA(plant *sim.Plant, cfg battery.Config) *INA {
	c := &INA{plant: plant, cfg: cfg}
	c.reset()
	return c
}

func (c *INA) String() string { return "emulated " + c.cfg.Sensor }

// Close leaves the chip as it is.
func (c *INA) Close() error { return nil }

// SetSpeed fails, as on a Raspberry Pi.
func (c *INA) SetSpeed(physic.Frequency) error { return errors.ErrUnsupported }

func (c *INA) is226() bool { return c.cfg.Sensor == "ina226" }

func (c *INA) reset() {
	c.config, c.calibration = 0x399F, 0
	if c.is226() {
		c.config = 0x4127
	}
}

// Tx writes a register's number and perhaps its value, and then reads.
func (c *INA) Tx(address uint16, w, r []byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if int(address) != c.cfg.I2CAddress || len(w) == 2 || len(w) > 3 || len(r) != 0 && len(r) != 2 {
		return errors.New("sysfs-i2c: remote I/O error")
	}
	if len(w) > 0 {
		c.pointer = w[0]
	}
	if len(w) == 3 {
		switch value := binary.BigEndian.Uint16(w[1:]); {
		case c.pointer == 0 && value&0x8000 != 0:
			c.reset()
		case c.pointer == 0:
			c.config = value
		case c.pointer == 5:
			c.calibration = value
		}
	}
	if len(r) == 2 {
		binary.BigEndian.PutUint16(r, c.register())
	}
	return nil
}

func (c *INA) register() uint16 {
	volts, amps := c.plant.Battery()
	across := sign(c.cfg.InvertCurrent) * amps * c.cfg.ShuntOhms
	within := func(value, limit float64) int { return int(math.Round(max(-limit, min(limit, value)))) }
	shunt := within(across/10e-6, float64(int(4000)<<(c.config>>11&3)))
	bus := within(volts/4e-3, float64(int(4000)<<(c.config>>13&1)))
	current := shunt * int(c.calibration) / 4096
	registers := map[byte]int{2: bus<<3 | 2, 3: current * bus / 5000}
	if c.is226() {
		shunt, bus = within(across/2.5e-6, math.MaxInt16), within(volts/1.25e-3, math.MaxInt16)
		current = shunt * int(c.calibration) / 2048
		registers = map[byte]int{2: bus, 3: current * bus / 20000, 6: 8, 0xFE: 0x5449, 0xFF: 0x2260}
	}
	registers[0], registers[1], registers[4], registers[5] = int(c.config), shunt, current, int(c.calibration)
	registers[3] = max(registers[3], -registers[3])
	return uint16(registers[c.pointer])
}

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
