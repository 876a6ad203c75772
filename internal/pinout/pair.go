package pinout

import (
	"errors"
	"fmt"
	"os"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/host/v3/gpioioctl"
)

// Every timeout is positive: periph's pins disagree on what 0 and -1 mean.
const (
	kernelWait = 20 * time.Millisecond
	likelyWait = 2 * time.Millisecond
	otherWait  = 20 * time.Microsecond
)

// An Edge is a change on one line of a Pair.
type Edge struct {
	Line int // 0 or 1
	High bool
}

// A Pair gives the edges of two lines in order. It is for one goroutine.
type Pair interface {
	// Next returns false if no edge has come for some milliseconds.
	Next() (Edge, bool, error)
	Close() error
}

// OpenPair watches two lines, and returns their present levels.
func OpenPair(a, b string) (pair Pair, high [2]bool, err error) {
	first, errA := find(a)
	second, errB := find(b)
	switch err = errors.Join(errA, errB); {
	case err != nil:
		return nil, high, err
	case first.chip != second.chip:
		err = errors.New("they must be on the same GPIO chip")
	case first.chip == nil:
		pair, high, err = openRegistryPair([2]gpio.PinIO{first.pin, second.pin})
	default:
		pair, high, err = openKernelPair(first, second)
	}
	if err != nil {
		return nil, high, fmt.Errorf("pins %q and %q: %w", a, b, err)
	}
	return pair, high, nil
}

// lineSet is the part of gpioioctl.LineSet that gives edges; periph has no fake of it.
type lineSet interface {
	WaitForEdge(time.Duration) (number int, edge gpio.Edge, err error)
	Close() error
}

type kernelPair struct {
	lineSet
	second int // the chip's number for line 1
}

func openKernelPair(a, b location) (Pair, [2]bool, error) {
	set, err := a.chip.LineSet(gpioioctl.LineInput, gpio.BothEdges, gpio.PullUp, a.line.Name(), b.line.Name())
	if err != nil {
		return nil, [2]bool{}, err
	}
	bits, err := set.Read(0b11)
	if err != nil {
		return nil, [2]bool{}, errors.Join(err, set.Close())
	}
	return kernelPair{set, b.line.Number()}, [2]bool{bits&1 != 0, bits&2 != 0}, nil
}

func (p kernelPair) Next() (Edge, bool, error) {
	number, edge, err := p.WaitForEdge(kernelWait)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return Edge{}, false, nil
	}
	e := Edge{High: edge == gpio.RisingEdge}
	if number == p.second {
		e.Line = 1
	}
	return e, err == nil, err
}

// A registryPair waits on its pins in turn, as a goroutine for each would mix up the order.
type registryPair struct {
	pins   [2]gpio.PinIO
	likely int // the lines of an encoder take turns, unless it reverses
}

func openRegistryPair(pins [2]gpio.PinIO) (Pair, [2]bool, error) {
	var high [2]bool
	for i, pin := range pins {
		// Not every such pin has a pull resistor to ask for.
		if err := pin.In(gpio.PullNoChange, gpio.BothEdges); err != nil {
			return nil, high, err
		}
		high[i] = bool(pin.Read())
	}
	return &registryPair{pins: pins}, high, nil
}

func (p *registryPair) Next() (Edge, bool, error) {
	began, line := time.Now(), p.likely
	found := p.pins[line].WaitForEdge(likelyWait)
	if !found {
		line = 1 - line
		found = p.pins[line].WaitForEdge(otherWait)
	}
	if !found {
		time.Sleep(likelyWait - time.Since(began)) // a pin that has failed returns at once
		return Edge{}, false, nil
	}
	p.likely = 1 - line
	return Edge{Line: line, High: bool(p.pins[line].Read())}, true, nil
}

func (p *registryPair) Close() error { return errors.Join(p.pins[0].Halt(), p.pins[1].Halt()) }
