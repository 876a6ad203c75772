package pins

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/gpio/gpiotest"
)

func register(t *testing.T, pin gpio.PinIO) {
	if err := gpioreg.Register(pin); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = gpioreg.Unregister(pin.Name()) })
}

func fake(t *testing.T, name string) *gpiotest.Pin {
	pin := &gpiotest.Pin{N: name, L: gpio.High}
	register(t, pin)
	return pin
}

func mustOpen(t *testing.T, c Config) *Pins {
	p, err := Open(c)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestOnlyAClosedCircuitLetsTheRoverMove(t *testing.T) {
	button := fake(t, "stop")
	p := mustOpen(t, Config{StopButton: "stop"})
	if stop, _ := p.Read(); !stop {
		t.Error("a pin with nothing on it does not mean stop")
	}
	for _, level := range []gpio.Level{gpio.High, gpio.Low, gpio.High} {
		button.L = level
		if stop, _ := p.Read(); stop != (level == gpio.Low) {
			t.Errorf("stop is %v at %v", stop, level)
		}
	}
	p.Close()
	if stop, _ := p.Read(); !stop || p.Write(true) == nil {
		t.Error("closed pins still work")
	}
}

func TestContactIsDebounced(t *testing.T) {
	const touches, want = "..#.##.########.#........", "............##########..." // 10 ms each
	for _, low := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			dock := fake(t, "dock")
			p := mustOpen(t, Config{DockContact: "dock", DockContactLow: low})
			if dock.L != gpio.Level(low) {
				t.Error("the pin is pulled towards contact")
			}
			got := ""
			for _, touch := range touches {
				dock.L = gpio.Level(touch == '#' != low)
				_, contact := p.Read()
				got += map[bool]string{false: ".", true: "#"}[contact]
				time.Sleep(10 * time.Millisecond)
			}
			if got != want {
				t.Errorf("active low %v: got %s, want %s", low, got, want)
			}
		})
	}
}

func TestOutputs(t *testing.T) {
	panels, beat := fake(t, "panels"), fake(t, "beat")
	c := Config{SolarPanels: "panels", Heartbeat: "beat"}
	expect := func(when string, err error, wantPanels, wantBeat gpio.Level) {
		if err != nil || panels.L != wantPanels || beat.L != wantBeat {
			t.Errorf("%s: panels %v, heartbeat %v, error %v", when, panels.L, beat.L, err)
		}
	}
	p := mustOpen(t, c)
	expect("opened", nil, false, false)
	expect("tick 1", p.Write(false), false, true)
	expect("tick 2", p.Write(true), true, false)
	expect("tick 3", p.Write(true), true, true)
	p.Close()
	expect("closed", nil, false, false)
	panels.L, beat.L = true, true
	expect("halted", Halt(c), false, false)
}

type busyPin struct{ gpiotest.Pin }

func (*busyPin) Out(gpio.Level) error { return errors.New("busy") }

func TestMistakesAreNamed(t *testing.T) {
	register(t, &busyPin{gpiotest.Pin{N: "taken"}})
	panels := fake(t, "panels")
	if err := Halt(Config{Heartbeat: "taken", SolarPanels: "panels"}); err == nil || panels.L == gpio.High {
		t.Errorf("Halt gave %v and left the panels %v", err, panels.L)
	}
	for want, c := range map[string]Config{
		`pins.heartbeat: pin "taken": busy`:                            {Heartbeat: "taken"},
		`pins.solar_panels: is "panels", which is already stop_button`: {StopButton: "panels", SolarPanels: "panels"},
	} {
		if _, err := Open(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNoPinsMeanNoStopAndNoContact(t *testing.T) {
	p := mustOpen(t, Config{})
	defer p.Close()
	if stop, contact := p.Read(); stop || contact || p.Write(true) != nil || Halt(Config{}) != nil {
		t.Errorf("stop %v, contact %v, or an error", stop, contact)
	}
}

func TestATickAllocatesNothing(t *testing.T) {
	p := mustOpen(t, Config{StopButton: fake(t, "a").N, DockContact: fake(t, "b").N, SolarPanels: fake(t, "c").N, Heartbeat: fake(t, "d").N})
	if n := testing.AllocsPerRun(100, func() { _, contact := p.Read(); _ = p.Write(contact) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
