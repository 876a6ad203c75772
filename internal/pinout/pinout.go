// Package pinout opens pins and I2C buses by name, and works around periph's pitfalls.
//
// A pin or bus that the program has put in periph's registries is used without any search for
// hardware. Other pins are the kernel's lines if it has them, so that they have one owner.
package pinout

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/i2c/i2creg"
	"periph.io/x/host/v3/gpioioctl"
	"periph.io/x/host/v3/sysfs"
)

// A location is where a pin was found: on a kernel GPIO chip, or else in periph's registry.
type location struct {
	chip *gpioioctl.GPIOChip
	line *gpioioctl.GPIOLine
	pin  gpio.PinIO
}

func find(name string) (location, error) {
	switch pin := gpioreg.ByName(name).(type) {
	case nil, *gpioioctl.GPIOLine, *sysfs.Pin:
	default:
		return location{pin: pin}, nil
	}
	// Not host.Init, which adds drivers that write to registers behind the kernel's back.
	state, err := driverreg.Init()
	if err != nil {
		return location{}, fmt.Errorf("pin %q: %w", name, err)
	}
	for _, chip := range gpioioctl.Chips {
		// periph puts the chip's name before that of a line which it has already seen elsewhere.
		for _, known := range []string{name, chip.Name() + "-" + name} {
			if line := chip.ByName(known); line != nil && name != "" {
				return location{chip: chip, line: line}, nil
			}
		}
	}
	if pin := gpioreg.ByName(name); pin != nil {
		return location{pin: pin}, nil
	}
	if len(gpioioctl.Chips) == 0 {
		return location{}, fmt.Errorf("pin %q: no /dev/gpiochip* is there, or none may be opened by this user%s", name, failures(state))
	}
	return location{}, fmt.Errorf("pin %q: no GPIO chip has a line of that name; gpioinfo lists them", name)
}

// failures lists the drivers that did not load, which Init does not count as an error.
func failures(state *driverreg.State) string {
	var text strings.Builder
	for _, f := range state.Failed {
		fmt.Fprintf(&text, " (%v)", f)
	}
	return text.String()
}

// OpenI2C opens a bus by its name or number, such as "/dev/i2c-1" or "1".
func OpenI2C(name string) (bus i2c.BusCloser, err error) {
	registered := slices.ContainsFunc(i2creg.All(), func(r *i2creg.Ref) bool {
		return r.Name == name || slices.Contains(r.Aliases, name) || r.Number >= 0 && strconv.Itoa(r.Number) == name
	})
	number, notNumber := strconv.ParseUint(strings.TrimPrefix(name, "/dev/i2c-"), 10, 16)
	switch {
	case registered:
		bus, err = i2creg.Open(name)
	case notNumber != nil:
		err = errors.New(`must be a number, or a name such as "/dev/i2c-1"`)
	default: // the registry is filled only once, and would never learn of an adapter plugged in later
		bus, err = sysfs.NewI2C(int(number))
	}
	if err != nil {
		return nil, fmt.Errorf("I2C bus %q: %w", name, err)
	}
	return bus, nil
}
