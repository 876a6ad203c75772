package pinout

import (
	"errors"
	"fmt"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/host/v3/gpioioctl"
)

// An openPin is one open pin. A kernel line is opened as a set of one, because only a set reports a failed read.
type openPin struct {
	name string
	set  *gpioioctl.LineSet
	pin  gpio.PinIO
}

func open(name string, direction gpioioctl.LineDir, pull gpio.Pull) (openPin, error) {
	at, err := find(name)
	if err != nil {
		return openPin{}, err
	}
	h := openPin{name: name, pin: at.pin}
	switch {
	case at.chip != nil: // an output starts low
		h.set, err = at.chip.LineSet(direction, gpio.NoEdge, pull, at.line.Name())
	case direction == gpioioctl.LineOutput:
		err = h.pin.Out(gpio.Low)
	default:
		err = h.pin.In(pull, gpio.NoEdge)
	}
	return h, h.named(err)
}

func (h openPin) named(err error) error {
	if err != nil {
		return fmt.Errorf("pin %q: %w", h.name, err)
	}
	return nil
}

func (h openPin) release() error {
	if h.set == nil {
		return nil
	}
	return h.named(h.set.Close())
}

// An Output is a pin that is driven. It cannot be read, since periph would make an input of it.
// The methods of a nil Output do nothing.
type Output struct{ openPin }

// OpenOutput drives the pin low. It returns nil for an empty name.
func OpenOutput(name string) (*Output, error) {
	if name == "" {
		return nil, nil
	}
	h, err := open(name, gpioioctl.LineOutput, gpio.PullNoChange)
	if err != nil {
		return nil, err
	}
	return &Output{h}, nil
}

// Set drives the pin high or low.
func (o *Output) Set(high bool) error {
	switch {
	case o == nil:
		return nil
	case o.set == nil:
		return o.named(o.pin.Out(gpio.Level(high)))
	case high:
		return o.named(o.set.Out(1, 1))
	}
	return o.named(o.set.Out(0, 1))
}

// Close drives the pin low and lets go of it. The Output is not to be used again.
func (o *Output) Close() error {
	if o == nil {
		return nil
	}
	return errors.Join(o.Set(false), o.release())
}

// Lower drives low as many of the named pins as it can, and skips empty names.
func Lower(names ...string) error {
	var errs []error
	for _, name := range names {
		out, err := OpenOutput(name)
		errs = append(errs, err, out.Close())
	}
	return errors.Join(errs...)
}

// An Input is a pin that is read.
type Input struct{ openPin }

// OpenInput pulls the pin up or down. It returns nil for an empty name.
func OpenInput(name string, pull gpio.Pull) (*Input, error) {
	if name == "" {
		return nil, nil
	}
	h, err := open(name, gpioioctl.LineInput, pull)
	if err != nil {
		return nil, err
	}
	return &Input{h}, nil
}

// Is reports whether the pin was read and had that level. A pin from the registry cannot say that
// a read has failed, and gives low.
func (i *Input) Is(level gpio.Level) bool {
	if i.set == nil {
		return i.pin.Read() == level
	}
	bits, err := i.set.Read(1)
	return err == nil && gpio.Level(bits&1 == 1) == level
}

// Close lets go of the pin, if there is one.
func (i *Input) Close() error {
	if i == nil {
		return nil
	}
	return i.release()
}
