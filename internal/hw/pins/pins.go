// Package pins reads and sets the optional pins: stop button, dock contact, solar panels and heartbeat.
package pins

import (
	"errors"
	"time"

	"periph.io/x/conn/v3/gpio"

	"roverd/internal/check"
	"roverd/internal/pinout"
)

// debounce is how long the dock contact must keep a new state to be believed.
const debounce = 50 * time.Millisecond

// Config names the pins; an empty name is a pin that is not fitted. Only the dock contact has a
// choice of polarity: for the others low is the safe state, as it is what a failure gives.
type Config struct {
	StopButton     string `toml:"stop_button"` // high lets the rover move
	DockContact    string `toml:"dock_contact"`
	DockContactLow bool   `toml:"dock_contact_active_low"`
	SolarPanels    string `toml:"solar_panels"` // high opens them
	Heartbeat      string `toml:"heartbeat"`
}

// Validate reports every pin that is used twice.
func (c Config) Validate() error {
	var l check.List
	users := map[string]string{}
	claim := func(key, pin string) {
		if first, taken := users[pin]; taken && pin != "" {
			l.Addf(key, "is %q, which is already %s", pin, first)
		}
		users[pin] = key
	}
	claim("stop_button", c.StopButton)
	claim("dock_contact", c.DockContact)
	claim("solar_panels", c.SolarPanels)
	claim("heartbeat", c.Heartbeat)
	return l.Err()
}

// Pins are the open pins. They are for one goroutine.
type Pins struct {
	stop, dock        *pinout.Input
	panels, heartbeat *pinout.Output

	docked  gpio.Level // the level that means contact
	contact bool
	differs time.Time // since when the pin has disagreed with contact; zero if it agrees
	beat    bool
	closed  bool
}

// Open opens the pins that are named, with the outputs low.
func Open(c Config) (*Pins, error) {
	var l check.List
	l.Nest("pins", c.Validate())
	if l.Err() != nil {
		return nil, l.Err()
	}
	p, idle := &Pins{docked: gpio.High}, gpio.PullDown
	if c.DockContactLow {
		p.docked, idle = gpio.Low, gpio.PullUp
	}
	var err error
	p.heartbeat, err = pinout.OpenOutput(c.Heartbeat)
	l.Nest("pins.heartbeat", err)
	p.panels, err = pinout.OpenOutput(c.SolarPanels)
	l.Nest("pins.solar_panels", err)
	p.stop, err = pinout.OpenInput(c.StopButton, gpio.PullDown)
	l.Nest("pins.stop_button", err)
	p.dock, err = pinout.OpenInput(c.DockContact, idle)
	l.Nest("pins.dock_contact", err)
	if l.Err() != nil {
		p.Close()
		return nil, l.Err()
	}
	return p, nil
}

// Read says whether the rover must stop, and whether it touches its dock. A pressed button, a
// broken wire, a failed read and closed Pins all mean stop, at once.
func (p *Pins) Read() (stop, contact bool) {
	if p.closed {
		return true, false
	}
	switch {
	case p.dock == nil || p.dock.Is(p.docked) == p.contact:
		p.differs = time.Time{}
	case p.differs.IsZero():
		p.differs = time.Now()
	case time.Since(p.differs) >= debounce:
		p.contact, p.differs = !p.contact, time.Time{}
	}
	return p.stop != nil && !p.stop.Is(gpio.High), p.contact
}

// Write sets the panels and toggles the heartbeat. The control loop calls it once a tick.
func (p *Pins) Write(panels bool) error {
	if p.closed {
		return errors.New("the pins are closed")
	}
	p.beat = !p.beat
	return errors.Join(p.heartbeat.Set(p.beat), p.panels.Set(panels))
}

// Close drives the outputs low and lets go of the pins.
func (p *Pins) Close() {
	if !p.closed {
		p.closed = true
		_ = errors.Join(p.heartbeat.Close(), p.panels.Close(), p.stop.Close(), p.dock.Close()) // there is nothing more to try
	}
}

// Halt drives the outputs low, for when no process holds them. The configuration need not be valid.
func Halt(c Config) error { return pinout.Lower(c.Heartbeat, c.SolarPanels) }
