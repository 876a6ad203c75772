package ina2xx

import (
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"periph.io/x/conn/v3/i2c/i2ctest"

	"roverd/battery"
)

func get(register, high, low byte) []i2ctest.IO {
	return []i2ctest.IO{{Addr: 0x41, W: []byte{register}, R: []byte{high, low}}}
}

func setUp(high, low byte) []i2ctest.IO {
	return append([]i2ctest.IO{{Addr: 0x41, W: []byte{0, high, low}}}, get(0, high, low)...)
}

func open219() []i2ctest.IO { return slices.Concat(get(0xFE, 0, 0), setUp(0x3F, 0xFF)) }

func open226() []i2ctest.IO {
	return slices.Concat(get(0xFE, 0x54, 0x49), get(0xFF, 0x22, 0x60), setUp(0x47, 0x27))
}

func config(chip string, ohms float64, invert bool) battery.Config {
	c := battery.DefaultConfig()
	c.Sensor, c.I2CAddress, c.ShuntOhms, c.InvertCurrent = chip, 0x41, ohms, invert
	return c
}

// play opens and reads once, and requires all of the traffic to be used.
func play(t *testing.T, cfg battery.Config, traffic ...[]i2ctest.IO) (r battery.Reading, err error) {
	synctest.Test(t, func(t *testing.T) {
		bus := &i2ctest.Playback{Ops: slices.Concat(traffic...), DontPanic: true}
		var s battery.Sensor
		if s, err = Open(bus, cfg); err == nil {
			r, err = s.Read()
		}
		if left := bus.Close(); left != nil {
			t.Error(left, err)
		}
	})
	return r, err
}

func TestReadings(t *testing.T) {
	values219 := slices.Concat(get(1, 0xFB, 0x1E), get(2, 0x62, 0x72))
	values226 := slices.Concat(get(1, 0xF0, 0x60), get(2, 0x4E, 0xC0))
	for name, c := range map[string]struct {
		cfg         battery.Config
		traffic     []i2ctest.IO
		volts, amps float64
	}{
		"INA219":   {config("ina219", 0.01, false), slices.Concat(open219(), get(0, 0x3F, 0xFF), values219), 12.6, -1.25},
		"INA226":   {config("ina226", 0.002, false), slices.Concat(open226(), get(0, 0x47, 0x27), values226), 25.2, -5},
		"inverted": {config("ina226", 0.002, true), slices.Concat(open226(), get(0, 0x47, 0x27), values226), 25.2, 5},
		"reset":    {config("ina219", 0.01, false), slices.Concat(open219(), get(0, 0x39, 0x9F), setUp(0x3F, 0xFF), values219), 12.6, -1.25},
		"overflow": {config("ina219", 0.1, false), slices.Concat(open219(), get(0, 0x3F, 0xFF), get(1, 0x7D, 0), get(2, 0x62, 0x73)), 12.6, 3.2},
	} {
		if r, err := play(t, c.cfg, c.traffic); err != nil || !r.HasAmps || math.Hypot(r.Volts-c.volts, r.Amps-c.amps) > 1e-9 {
			t.Errorf("%s: got %+v, %v", name, r, err)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	a, b := config("ina219", 0.1, false), config("ina226", 0.1, false)
	for want, c := range map[string]struct {
		cfg     battery.Config
		traffic []i2ctest.IO
	}{
		"is it an INA226?":         {a, slices.Concat(get(0xFE, 0x54, 0x49), get(0xFF, 0x22, 0x60))},
		"is it an INA219?":         {b, get(0xFE, 0x39, 0x9F)},
		"5449 2270":                {b, slices.Concat(get(0xFE, 0x54, 0x49), get(0xFF, 0x22, 0x70))},
		"is it another chip?":      {a, slices.Concat(open219()[:2], get(0, 0, 0))},
		"INA226 at 0x41":           {b, nil},
		"reading register 0x02":    {b, slices.Concat(open226(), get(0, 0x47, 0x27), get(1, 0, 0))},
		"at most 36 V":             {b, slices.Concat(open226(), get(0, 0x47, 0x27), get(1, 0, 0), get(2, 0xFF, 0xFF))},
		"shunt_ohms: is 0":         {config("ina219", 0, false), nil},
		"must be ina219 or ina226": {config("drive", 0.1, false), nil},
	} {
		if _, err := play(t, c.cfg, c.traffic); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRegisters(f *testing.F) {
	f.Add(byte(0xFB), byte(0x1E), byte(0x62), byte(0x72))
	f.Add(byte(0x7F), byte(0xFF), byte(0xFF), byte(0xFF))
	f.Fuzz(func(t *testing.T, s1, s0, b1, b0 byte) {
		r, err := play(t, config("ina219", 0.1, false), open219(), get(0, 0x3F, 0xFF), get(1, s1, s0), get(2, b1, b0))
		if err == nil && (r.Volts < 0 || r.Volts > 26 || math.Abs(r.Amps) > 3.28 || r.Amps < 0 != (s1 >= 0x80)) {
			t.Errorf("got %+v", r)
		}
	})
}
