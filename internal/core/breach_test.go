package core_test

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"

	"roverd/drive"
	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/internal/core/supervisor"
)

// doctor restores the core from its saved state, with one piece of text replaced throughout.
func (r *rig) doctor(old, damaged string) {
	r.t.Helper()
	saved, err := r.core.Save()
	if err != nil || !bytes.Contains(saved, []byte(old)) {
		r.t.Fatalf("no %s in the saved state (error: %v)", old, err)
	}
	if r.core, err = core.Restore(r.rover.Core, bytes.ReplaceAll(saved, []byte(old), []byte(damaged))); err != nil {
		r.t.Fatal(err)
	}
}

// breachesLogged checks that the last tick's breach stopped the wheels and is shown, and counts its events.
func (r *rig) breachesLogged(invariant string) (count int) {
	r.t.Helper()
	breach := r.out.Status.Breach
	if !strings.HasPrefix(breach, invariant) || r.out.Wheels != (drive.Wheels{}) {
		r.t.Fatalf("the breach is %q, and the wheels get %v", breach, r.out.Wheels)
	}
	for _, e := range r.out.Events {
		if e.Kind == event.Breach && e.Level == slog.LevelError && strings.Contains(e.Text, breach) {
			count++
		}
	}
	return count
}

func TestABreachStopsTheWheelsInTheSameTick(t *testing.T) {
	r := newRig(t)
	r.run(10, nil)
	r.want(supervisor.OK, true)
	r.doctor(`"WasCharging":false`, `"WasCharging":true`)
	r.run(1, nil)
	r.want(supervisor.OK, false)
	if n := r.breachesLogged("6:"); n != 1 {
		t.Errorf("it is logged %d times", n)
	}
	r.run(1, nil)
	if r.want(supervisor.OK, true); r.out.Status.Breach != "" {
		t.Errorf("the breach is over, but the status has %q", r.out.Status.Breach)
	}
}

func TestALastingBreachHoldsTheWheelsAndIsLoggedOnce(t *testing.T) {
	r := newRig(t)
	r.run(10, nil)
	r.run(1, func(in *core.Inputs) { in.StopButton = true })
	r.doctor(`"Duty":""`, `"Duty":"Mission"`) // the mission has the wheels, though the stop is latched
	for ticks := 0; r.out.Status.Breach == "" && ticks < 50; ticks++ {
		r.run(1, nil)
		r.want(supervisor.Failure, false)
	}
	logged := r.breachesLogged("2:")
	for range 20 {
		r.run(1, nil)
		r.want(supervisor.Failure, false)
		logged += r.breachesLogged("2:")
	}
	if logged != 1 {
		t.Errorf("it is logged %d times", logged)
	}
}
