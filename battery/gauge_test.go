package battery_test

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"roverd/battery"
)

// A bench feeds a gauge of the default config with made-up readings at 10 Hz.
type bench struct {
	*battery.Gauge
	now time.Duration
}

func newBench() *bench { return &bench{Gauge: battery.NewGauge(battery.DefaultConfig())} }

func (b *bench) hold(sec float64, r battery.Reading, u battery.Use) {
	for range int(math.Round(sec * 10)) {
		b.now += 100 * time.Millisecond
		r.At = b.now
		b.Update(r, u)
	}
}

func TestBadReadingsAge(t *testing.T) {
	b := newBench()
	if b.Known() || !math.IsInf(b.Age(0), 1) {
		t.Fatal("known before any reading")
	}
	b.hold(0.1, battery.Reading{Volts: 15}, battery.Use{})
	charge := b.Charge()
	b.Update(battery.Reading{At: b.now, Volts: 13}, battery.Use{})
	for _, r := range []battery.Reading{{}, {Volts: math.NaN()}, {Volts: 80}, {Volts: 15, Amps: math.Inf(1), HasAmps: true}} {
		b.hold(1, r, battery.Use{})
	}
	if !b.Known() || b.Age(b.now) != 4 || b.Charge() != charge {
		t.Errorf("known %v, age %v, charge %v; want true, 4, %v", b.Known(), b.Age(b.now), b.Charge(), charge)
	}
}

func TestNoIntegrationAcrossGap(t *testing.T) {
	b := newBench()
	r := battery.Reading{Volts: 15, Amps: 5, HasAmps: true}
	b.hold(1, r, battery.Use{})
	charge := b.Charge()
	b.now += time.Hour
	if b.hold(0.1, r, battery.Use{}); b.Charge() != charge {
		t.Errorf("went from %v to %v", charge, b.Charge())
	}
}

func TestCutOffLatchesButDipDoesNot(t *testing.T) {
	b := newBench()
	rest, low := battery.Reading{Volts: 14.4}, battery.Reading{Volts: 11.5}
	b.hold(5, rest, battery.Use{})
	b.hold(2, low, battery.Use{Moving: true})
	if b.hold(5, rest, battery.Use{}); b.Critical() {
		t.Fatal("a dip raised the alarm")
	}
	b.hold(4, low, battery.Use{Moving: true})
	if b.hold(100, rest, battery.Use{}); !b.Critical() {
		t.Error("the alarm did not stand")
	}
}

func TestBrakingIsNoCharger(t *testing.T) {
	for _, amps := range []bool{true, false} {
		b := newBench()
		b.hold(5, battery.Reading{Volts: 15, Amps: 0.2, HasAmps: amps}, battery.Use{})
		braking := battery.Reading{Volts: 15.5, Amps: -3, HasAmps: amps}
		if b.hold(2, braking, battery.Use{Moving: true}); b.Charging() {
			t.Errorf("amps %v: charging while braking", amps)
		}
		if b.hold(0.4, braking, battery.Use{Expect: true}); b.Charging() {
			t.Errorf("amps %v: charging on stopping", amps)
		}
	}
}

func TestChargerThatNeverTapers(t *testing.T) {
	b := newBench()
	r, u := battery.Reading{Volts: 16.8, Amps: -3, HasAmps: true}, battery.Use{Expect: true}
	if b.hold(1800, r, u); b.Full() {
		t.Fatal("full while current flows")
	}
	if b.hold(5500, r, u); !b.Full() {
		t.Error("no time limit")
	}
}

func TestRestoredGaugeGoesOnExactly(t *testing.T) {
	for _, amps := range []bool{true, false} {
		a, b := kind{"lifepo4", 0.5, 10, amps}.rig(0.7), kind{"lifepo4", 0.5, 10, amps}.rig(0.7)
		for i := range 700 {
			saved, err := json.Marshal(b.gauge)
			b.gauge = new(battery.Gauge)
			if err != nil || json.Unmarshal(saved, b.gauge) != nil {
				t.Fatalf("step %d: %s does not survive: %v", i, saved, err)
			}
			if want, _ := json.Marshal(a.gauge); !bytes.Equal(saved, want) {
				t.Fatalf("step %d:\n%s\nwant\n%s", i, saved, want)
			}
			for _, r := range []*rig{a, b} {
				r.connected, r.use.Expect = i > 250, i > 240
				if r.use.Expect {
					r.tick(0)
				} else {
					r.tick(cruise)
				}
			}
		}
		if !b.gauge.Full() {
			t.Error("the run did not reach full")
		}
	}
	if json.Unmarshal([]byte(`{}`), new(battery.Gauge)) == nil {
		t.Error("a gauge with no settings was accepted")
	}
}

func TestRecall(t *testing.T) {
	k := kind{"lifepo4", 5, 10, true}
	before := k.rig(1)
	before.driveTo(0.55)
	m := before.gauge.Memory()
	if m.Ohms < 0.025 || m.Ohms > 0.04 { // the pack's is 0.031
		t.Errorf("learned %v ohms", m.Ohms)
	}
	for charge, kept := range map[float64]bool{0.55: true, 0.95: false, 0.1: false} {
		r := k.rig(charge)
		r.gauge.Recall(m)
		r.tick(0)
		if got := r.gauge.Memory(); (got.Charge == m.Charge) != kept || got.WhPerM != m.WhPerM || math.Abs(r.miss()) > 0.05 {
			t.Errorf("pack at %v: recalled %+v, now %+v", charge, m, got)
		}
	}
	b := newBench()
	if b.Recall(battery.Memory{HasCharge: true, Charge: 7, WhPerM: math.NaN(), Ohms: -1}); b.Memory() != (battery.Memory{}) {
		t.Errorf("took up %+v", b.Memory())
	}
}

func TestOwnTable(t *testing.T) {
	c := battery.DefaultConfig()
	c.RestVolts = []float64{3, 3.4, 4.2}
	g := battery.NewGauge(c)
	if g.Update(battery.Reading{Volts: 4 * 3.4}, battery.Use{}); c.Validate() != nil || math.Abs(g.Charge()-0.475) > 0.02 {
		t.Errorf("charge %v, error %v", g.Charge(), c.Validate())
	}
	for _, bad := range [][]float64{{3}, {4, 3}, {12, 16}, {3, math.NaN()}, make([]float64, 102)} {
		c.RestVolts = bad
		if err := c.Validate(); err == nil || !strings.HasPrefix(err.Error(), "rest_volts: ") {
			t.Errorf("%v: %v", bad, err)
		}
	}
}

func TestAnyInputLeavesSaneState(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := battery.DefaultConfig()
		c.CapacityWh = rapid.Float64Range(0.01, 1e6).Draw(t, "wh")
		c.WhPerM = rapid.Float64Range(0, 100).Draw(t, "wh_per_m")
		g := battery.NewGauge(c)
		wild := rapid.OneOf(rapid.Float64Range(11, 17), rapid.Float64Range(-20, 20), rapid.Float64(), rapid.Just(math.NaN()))
		var r battery.Reading
		r.HasAmps = rapid.Bool().Draw(t, "has")
		for range 60 {
			r.At += time.Duration(rapid.Int64Range(-1, 3e9).Draw(t, "dt"))
			r.Volts, r.Amps = wild.Draw(t, "volts"), wild.Draw(t, "amps")
			g.Update(r, battery.Use{Metres: wild.Draw(t, "m"), Moving: rapid.Bool().Draw(t, "moving"), Expect: rapid.Bool().Draw(t, "expect")})
		}
		if _, err := json.Marshal(g); err != nil || !(g.Charge() >= 0 && g.Charge() <= 0.95 && g.WhPerMetre() > 0) {
			t.Fatalf("charge %v, use %v, error %v", g.Charge(), g.WhPerMetre(), err)
		}
	})
}

func TestNoAllocation(t *testing.T) {
	for _, amps := range []bool{true, false} {
		r := kind{"li-ion", 1, 50, amps}.rig(0.9)
		cycle := func() {
			r.driveTo(0.5)
			r.dock()
			r.run(60, 0)
		}
		if n := testing.AllocsPerRun(1, cycle); n != 0 {
			t.Errorf("amps %v: %v allocations in a cycle", amps, n)
		}
	}
}
