package pack

import (
	"math"
	"testing"
)

func small(chemistry string, start, chargeWatts float64) *Pack {
	return New(Config{Chemistry: chemistry, Cells: 4, CapacityWh: 2, Start: start, WhPerM: 0.02, IdleWatts: 3, ChargeWatts: chargeWatts}, nil)
}

func run(p *Pack, sec, speed float64, connected bool) {
	for range int(math.Round(sec * 50)) {
		p.Step(0.02, speed*0.02, connected)
	}
}

func TestEnergyIsExact(t *testing.T) {
	for _, c := range []struct {
		name                     string
		speed, chargeWatts, gain float64 // gain in Wh over 18 s
	}{
		{"driving", 1, 0, -0.36 - 0.015},
		{"charging", 0, 100, 0.5 - 0.015},
		{"weak charger", 0, 1, 0.005 - 0.015},
	} {
		p := small("li-ion", 0.4, c.chargeWatts)
		run(p, 18, c.speed, c.chargeWatts > 0)
		if want := 0.4 + c.gain/2; math.Abs(p.Charge()-want) > 1e-9 {
			t.Errorf("%s: charge %v, want %v", c.name, p.Charge(), want)
		}
	}
}

func TestChargerTapersAtItsVoltage(t *testing.T) {
	for chemistry, limit := range map[string]float64{"li-ion": 16.8, "lifepo4": 14.4, "lead-acid": 9.6} {
		p := small(chemistry, 0, 100)
		run(p, 150, 0, true)
		if volts, amps := p.Sense(); math.Abs(volts-limit) > 0.01 || math.Abs(amps) > 0.01 || p.Charge() < 0.999 || p.Charge() > 1 {
			t.Errorf("%s: %v V, %v A at %v", chemistry, volts, amps, p.Charge())
		}
	}
}

func TestSagsAndRecoversSlowly(t *testing.T) {
	p := small("li-ion", 0.6, 100)
	run(p, 5, 1, false)
	loaded, _ := p.Sense()
	run(p, 0.02, 0, false)
	stopped, _ := p.Sense()
	run(p, 4, 0, false)
	rested, _ := p.Sense()
	if stopped < loaded+0.1 || rested < stopped+0.03 || rested > loaded*1.03 {
		t.Errorf("%v V loaded, %v V on stopping, %v V rested", loaded, stopped, rested)
	}
}

func TestRamp(t *testing.T) {
	p := New(Config{Cells: 4, CapacityWh: 200, Start: 0.15, ChargeWatts: 100, RampSec: 30}, nil)
	run(p, 15, 0, true)
	if volts, amps := p.Sense(); math.Abs(volts*amps+50) > 0.01 {
		t.Errorf("%v W half way up the ramp, want -50", volts*amps)
	}
}
