package battery_test

import (
	"testing"

	"roverd/battery"
	"roverd/internal/sim/pack"
)

// bounds returns how far the estimate may be above and below the truth while driving. The manual quotes these.
func (k kind) bounds() (over, under float64) {
	over, under = 0.03, 0.05
	if k.amps {
		over = 0.01
	}
	switch {
	case k.chemistry == "lifepo4" && k.amps:
		under = 0.08
	case k.chemistry == "lifepo4":
		under = 0.13
	case k.chemistry == "lead-acid" && !k.amps:
		under = 0.09
	case !k.amps:
		under = 0.06
	}
	return over, under
}

func TestCycles(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		var over, under float64
		for _, start := range []float64{1, 0.6} {
			r := k.rig(start)
			r.run(0.2, 0)
			for range 2 {
				r.over, r.under = 0, 0
				r.driveTo(0.15)
				over, under = max(over, r.over), max(under, r.under)
				if r.gauge.Critical() || r.gauge.Charging() || r.gauge.Full() {
					t.Fatalf("at 15 %%: critical %v, charging %v, full %v", r.gauge.Critical(), r.gauge.Charging(), r.gauge.Full())
				}
				r.dock()
				wait := 6.0
				if k.amps {
					wait = 1
				}
				if !r.until(wait, 0, r.gauge.Charging) {
					t.Fatalf("charger not seen in %v s", wait)
				}
				r.fill(t, r.fillSec())
				if r.until(60, 0, func() bool { return !r.gauge.Charging() || !r.gauge.Full() }) {
					t.Fatal("a charger that had tapered off was taken to be gone")
				}
			}
		}
		t.Logf("over %.3f under %.3f", over, under)
		if mostOver, mostUnder := k.bounds(); over > mostOver || under > mostUnder {
			t.Errorf("want at most %v over and %v under", mostOver, mostUnder)
		}
	})
}

func TestNotFullOnArrival(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for _, at := range []float64{0.15, 0.85} {
			r := k.rig(at, func(p *pack.Config, _ *battery.Config) { p.RampSec = 30 })
			r.run(1, 0)
			r.dock()
			r.fill(t, 30+r.fillSec())
		}
	})
}

func TestWeakChargerFills(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		r := k.rig(0.7, func(p *pack.Config, _ *battery.Config) { p.ChargeWatts = 10 })
		r.run(1, 0)
		r.dock()
		r.fill(t, 5*r.fillSec())
	})
}

func TestFullPackIsSoonFull(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		r := k.rig(1)
		r.run(1, 0)
		r.dock()
		r.fill(t, 15)
		r.driveTo(0.96)
		if !r.gauge.Full() {
			t.Error("no longer full at 96 %")
		}
		r.driveTo(0.8)
		if r.gauge.Full() {
			t.Error("still full at 80 %")
		}
	})
}

func TestFirstReadingOnCharger(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for _, start := range []float64{0.3, 0.8, 1} {
			r := k.rig(start)
			r.connected, r.use.Expect = true, true
			if r.tick(0); r.miss() > 0.03 {
				t.Errorf("%.2f too high at %v", r.miss(), start)
			}
			r.fill(t, r.fillSec())
		}
	})
}

func TestRecoveryIsNoCharger(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		// Each of these loses about 7 % of the voltage at full speed: four times the usual sag.
		tired := map[string]float64{"li-ion": 0.15, "lifepo4": 0.12, "lead-acid": 0.045}[k.chemistry]
		for _, c := range []struct{ ohms, quantum float64 }{{0, 0}, {tired, 0}, {0, 0.1}} {
			r := k.rig(0.9, func(p *pack.Config, _ *battery.Config) { p.Ohms = c.ohms })
			r.quantum = c.quantum
			r.run(1, 0)
			r.until(300, 1, func() bool { return r.pack.Charge() < 0.5 })
			r.use.Expect = true
			if r.until(120, 0, r.gauge.Charging) {
				t.Errorf("%+v: charging on a dead dock", c)
			}
		}
	})
}

func TestChargerGoes(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		r := k.rig(0.2)
		r.run(1, 0)
		r.dock()
		if r.until(r.fillSec(), 0, func() bool { return r.pack.Charge() > 0.7 }); !r.gauge.Charging() {
			t.Fatal("not charging")
		}
		r.connected = false
		r.run(3, 0)
		if r.until(60, 0, func() bool { return r.gauge.Charging() || r.gauge.Full() }) {
			t.Error("charging or full with no charger")
		}
	})
}

func TestChargerThatOnlyFeedsTheComputer(t *testing.T) {
	r := kind{"li-ion", 5, 10, true}.rig(0.5, func(p *pack.Config, _ *battery.Config) { p.ChargeWatts = idleWatts })
	r.run(1, 0)
	r.dock()
	if !r.until(1, 0, r.gauge.Charging) || r.until(3600, 0, r.gauge.Full) {
		t.Errorf("charging %v, full %v; want charging and never full", r.gauge.Charging(), r.gauge.Full())
	}
}

func TestSagIsNoAlarm(t *testing.T) {
	for chemistry, cells := range map[string]int{"li-ion": 6, "lifepo4": 8, "lead-acid": 12} {
		for _, amps := range []bool{true, false} {
			r := kind{chemistry, 200, 10, amps}.rig(0.5, func(p *pack.Config, c *battery.Config) {
				p.Cells, c.Cells, p.Ohms = cells, cells, 0.4
			})
			// 5 A for 2 s in every 30, of which the odometer shows nothing.
			burst := func() {
				r.run(28, 0)
				for range 20 {
					r.use.Moving = true
					r.pack.Step(0.1, 115.0/3600/trueWhPerM*0.1, false)
					r.read()
				}
			}
			for range 40 {
				burst()
			}
			if r.gauge.Critical() || r.gauge.Charge() < 0.3 {
				t.Errorf("%s, amps %v: critical %v at %.2f, truly %.2f", chemistry, amps, r.gauge.Critical(), r.gauge.Charge(), r.pack.Charge())
			}
			for r.pack.Charge() > 0 {
				burst()
			}
			if !r.gauge.Critical() {
				t.Errorf("%s, amps %v: no alarm when flat", chemistry, amps)
			}
		}
	}
}

func TestFlatPackLatchesUntilCharged(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		r := k.rig(0.3)
		r.run(1, 0)
		r.driveTo(0)
		r.run(6, 0)
		if r.until(100, 0, func() bool { return !r.gauge.Critical() }) {
			t.Fatalf("no alarm at %.3f", r.gauge.Charge())
		}
		r.dock()
		if r.run(6, 0); r.gauge.Critical() {
			t.Error("alarm stands on a charger")
		}
	})
}

func TestSwapEndsAlarm(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		r := k.rig(0)
		if r.run(6, 0); !r.gauge.Critical() {
			t.Fatal("no alarm")
		}
		r.pack = k.rig(0.9).pack
		if r.run(6, 0); r.gauge.Critical() || r.gauge.Charge() < 0.7 {
			t.Errorf("critical %v at %.2f", r.gauge.Critical(), r.gauge.Charge())
		}
	})
}

func TestLearnsUse(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		by, least, most := 0.9, 0.97, 1.1
		if !k.amps {
			by, least, most = 0.7, 0.9, 1.35
		}
		for _, guess := range []float64{allInWhPerM * 2 / 3, 0} {
			r := k.rig(1, func(_ *pack.Config, c *battery.Config) { c.WhPerM = guess })
			if r.gauge.WhPerMetre() <= 0 {
				t.Fatal("a metre is free")
			}
			r.run(0.2, 0)
			for _, level := range []float64{by, 0.2} {
				r.driveTo(level)
				if got := r.gauge.WhPerMetre() / allInWhPerM; got < least || got > most {
					t.Errorf("guess %.3f: %.2f of the truth at %v, want %v to %v", guess, got, level, least, most)
				}
			}
		}
	})
}

// Motor controllers report the voltage in steps of 0.1 V, and often no current.
func TestCoarseVoltage(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		r := k.rig(1)
		r.quantum = 0.1
		r.run(0.2, 0)
		r.over, r.under = 0, 0
		r.driveTo(0.15)
		t.Logf("over %.3f under %.3f", r.over, r.under)
		if r.over > 0.08 || r.under > 0.25 || r.gauge.Critical() {
			t.Errorf("critical %v; want no alarm, at most 0.08 over and 0.25 under", r.gauge.Critical())
		}
		r.dock()
		r.fill(t, r.fillSec())
	})
}

func TestPanelsOpenedStraightFromFullSpeed(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		r := k.rig(0.8)
		r.run(1, 0)
		r.until(1e5, 1, func() bool { return r.pack.Charge() < 0.25 })
		r.until(2, 0, func() bool { return !r.use.Moving })
		r.connected, r.use.Expect = true, true
		if !r.until(6, 0, r.gauge.Charging) {
			t.Error("charger not seen in 6 s")
		}
	})
}

// A high resistance brings the charger to its voltage early, and draws out the taper.
func TestTiredPackFills(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		r := k.rig(0.3, func(p *pack.Config, c *battery.Config) {
			p.Cells = map[string]int{"li-ion": 6, "lifepo4": 8, "lead-acid": 12}[k.chemistry]
			c.Cells, p.Ohms = p.Cells, 0.4
		})
		r.run(1, 0)
		r.driveTo(0.15)
		r.dock()
		r.fill(t, r.fillSec())
	})
}
