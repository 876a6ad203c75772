package sim

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/supervisor"
	"roverd/nav"
)

// lowStart needs the charger before it can drive to its goal. It docks at 5 s, charges from 15 s and leaves at 49 s.
const lowStart = `
route.goal = [10.0, 0.0]
battery.charger = [{label = "bay", pose = [2.0, 1.5, 90.0]}]
sim.battery_start = 0.3
`

func chargingRun(t *testing.T, text string, sets ...string) *Sim {
	t.Helper()
	quick := []string{"battery.capacity_wh=1", "sim.odometry_noise=0", "sim.lidar_beams=90", "sim.timeout_sec=900"}
	return newRun(t, text, 1, append(quick, sets...)...)
}

// charged runs s, checks what must hold of all charging, and returns the result and the true charge
// with which the rover drove on after each.
func charged(t *testing.T, s *Sim, want Outcome) (result Result, ends []float64) {
	t.Helper()
	charging := false
	result, err := s.Run(t.Context(), func(f Frame) {
		switch mode, driving := f.Outputs.Status.Mode, f.Outputs.Command != (nav.Twist{}); {
		case mode == supervisor.Charging && driving:
			t.Fatalf("%v: driving while charging", f.Now)
		case mode != supervisor.OK:
			charging = mode == supervisor.Charging
		case charging && driving:
			ends, charging = append(ends, f.Battery), false
		}
	})
	if err != nil || result.Outcome != want || result.InvariantBreaches > 0 {
		t.Fatalf("%+v, %v", result, err)
	}
	return result, ends
}

// filled is charged for a run that completes, with these faults, and in which every charge fills the battery.
func filled(t *testing.T, s *Sim, faults ...string) Result {
	t.Helper()
	result, ends := charged(t, s, Completed)
	if len(ends) == 0 || slices.Min(ends) <= 0.95 || !slices.Equal(result.Faults, faults) {
		t.Fatalf("charged to %.2f: %+v", ends, result)
	}
	return result
}

func written(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTwiceTheRangeIsDriven(t *testing.T) {
	t.Parallel()
	// A full battery drives 25 m, and the first guess is 37 m.
	const length = 56.0
	const chargers = `
battery.charger = [{label = "a", pose = [14.0, 1.5, 90.0]}, {label = "b", pose = [28.0, -1.5, -90.0]}, {label = "c", pose = [42.0, 1.5, 0.0]}]`
	rows, features := "x,y\n", []string{}
	for i := range 9 {
		rows += fmt.Sprintf("%d,0\n", 7*i)
		features = append(features, fmt.Sprintf(`{"type":"Feature","properties":{"id":%d},"geometry":{"type":"Point","coordinates":[%d,0]}}`, i, 7*i))
		for _, to := range []int{i - 1, i + 1} {
			if to >= 0 && to < 9 {
				features = append(features, fmt.Sprintf(`{"type":"Feature","properties":{"startid":%d,"endid":%d}}`, i, to))
			}
		}
	}
	dir, graph := t.TempDir(), `{"type":"FeatureCollection","features":[`+strings.Join(features, ",")+`]}`
	sites := []string{
		"route.goal = [56.0, 0.0]\nbattery.charge_in_place = true",
		fmt.Sprintf("route.graph = %q", written(t, dir, "list.csv", rows)) + chargers,
		fmt.Sprintf("route.graph = %q\nroute.goal_label = '8'", written(t, dir, "graph.geojson", graph)) + chargers,
	}
	for i, chemistry := range []string{"li-ion", "lifepo4", "lead-acid"} {
		for j, current := range []string{"true", "false"} {
			site := (i + j) % len(sites)
			t.Run(fmt.Sprint(chemistry, " current=", current, " site ", site), func(t *testing.T) {
				r := filled(t, chargingRun(t, sites[site], "sim.wh_per_m=0.03", "battery.chemistry='"+chemistry+"'", "sim.battery_current="+current))
				if r.Charges < 2 || r.Charges > 4 || r.Distance > 1.3*length || r.LeastBattery < 0.1 {
					t.Errorf("%+v", r)
				}
			})
		}
	}
}

func TestDockingOvercomesTrouble(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		set    string
		within float64 // seconds
		faults []string
	}{
		"contacts further in": {"sim.contact_offset=0.07", 100, nil}, // too soon for a second attempt
		"a slow charger":      {"sim.charge_ramp_sec=30", 110, nil},
		"a pack that sags":    {"sim.battery_ohms=0.4", 140, nil},
		"starting docked":     {"nav.initial_pose=[2.0, 1.5, 90.0]", 75, nil},
		"dead for a while":    {`sim.event=[{at_sec=0, for_sec=150, kind="charger_dead"}]`, 240, []string{"battery_low"}},
		"lost for a while":    {`sim.event=[{at_sec=30, for_sec=40, kind="charger_dead"}]`, 150, []string{"battery_low"}},
		"a fault on the dock": {`sim.event=[{at_sec=28, for_sec=3, kind="lidar_silent"}]`, 90, []string{"lidar"}},
		"a restart":           {`sim.event=[{at_sec=28, kind="restart"}]`, 90, nil},
		"occupied":            {`sim.obstacle=[{circle=[2.0, 1.5, 0.2], until_sec=100}]`, 190, []string{"battery_low"}},
		"someone behind":      {`sim.obstacle=[{circle=[2.0, 1.0, 0.2], from_sec=20, until_sec=90}]`, 130, []string{"no_viable_plan"}},
	} {
		for _, current := range []string{"true", "false"} {
			t.Run(name+" current="+current, func(t *testing.T) {
				s := chargingRun(t, lowStart, c.set, "sim.battery_start=0.35", "sim.battery_current="+current)
				if r := filled(t, s, c.faults...); r.Time > c.within {
					t.Errorf("%+v", r)
				}
			})
		}
	}
}

func TestAnotherChargerIsTriedOnce(t *testing.T) {
	t.Parallel()
	const occupied, near = "{circle=[2.0, 1.5, 0.2]}", "[-2.0, -2.0, -90.0]"
	run := func(other, obstacles string, want Outcome) Result {
		r, _ := charged(t, chargingRun(t, lowStart, "battery.capacity_wh=3", "sim.battery_start=0.27", "sim.obstacle=["+obstacles+"]", "sim.timeout_sec=400",
			`battery.charger=[{label="bay", pose=[2.0, 1.5, 90.0]}, {label="other", pose=`+other+`}]`), want)
		return r
	}
	if r := run(near, occupied, Completed); r.Charges != 1 || !slices.Equal(r.Faults, []string{"battery_low"}) {
		t.Errorf("%+v", r)
	}
	if r := run(near, occupied+", {circle=[-2.0, -2.0, 0.2]}", Failed); r.Pose[0] > -1.5 || r.Distance > 12 {
		t.Errorf("both are occupied, and it should stay at the second: %+v", r)
	}
	if r := run("[-25.0, 0.0, 180.0]", occupied, Failed); r.Pose[0] < 1.5 {
		t.Errorf("the other is too far, and it should stay at the first: %+v", r)
	}
}

func TestOperatorActsAtEveryStageOfCharging(t *testing.T) {
	t.Parallel()
	for _, at := range []int{2, 8, 25, 51} { // on the way, docking, charging, backing out
		for _, c := range []struct {
			first, then string
			goal        nav.Point
		}{
			{"pause", "resume", nav.Point{X: 10}},
			{"cancel", "start", nav.Point{X: 10}},
			{"goto 0 -1", "status", nav.Point{Y: -1}},
			{"resume", "status", nav.Point{X: 10}},
			{"drive -0.2 0", "status", nav.Point{X: 10}},
		} {
			t.Run(fmt.Sprint(c.first, " at ", at), func(t *testing.T) {
				events := fmt.Sprintf(`sim.event=[{at_sec=%d, kind="command", command=%q}, {at_sec=%d, kind="command", command=%q}]`, at, c.first, at+5, c.then)
				r, _ := charged(t, chargingRun(t, lowStart, events), Completed)
				if c.goal.Dist(nav.Point{X: r.Pose[0], Y: r.Pose[1]}) > 0.2 || r.Charges > 2 || len(r.Faults) > 0 {
					t.Errorf("%+v", r)
				}
			})
		}
	}
}

func TestChargersAgainstWalls(t *testing.T) {
	t.Parallel()
	// A room from (0, 0) to (6, 5).
	dir, wall := t.TempDir(), strings.Repeat("\x00", 122)
	written(t, dir, "room.pgm", "P5 122 102 255\n"+wall+strings.Repeat("\x00"+strings.Repeat("\xfe", 120)+"\x00", 100)+wall)
	text := fmt.Sprintf(`
map.file = %q
mission = {init = "In", transitions = [["In", "OK", "Out"]], states = {In.base = "Dock", Out = {base = "Goto", position = [4.0, 3.0]}}}`,
		written(t, dir, "room.yaml", "image: room.pgm\nresolution: 0.05\norigin: [-0.05, -0.05, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"))
	cramped := chargingRun(t, text, "nav.initial_pose=[3.0, 2.5, 0.0]", "battery.charger=[{label='bay', pose=[0.68, 2.5, 0.0]}]")
	if warnings := cramped.rover.Setup.Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "no room to turn") {
		t.Errorf("a charger 68 cm in front of a wall gives the warnings %q", warnings)
	}
	for name, c := range map[string]struct {
		rear, x, y, degrees float64
		start               string
	}{
		"nose 2 cm off":             {0.2, 0.22, 2.5, 180, "[0.9, 4.0, 90.0]"},
		"tail 2 cm off":             {0.2, 0.22, 2.5, 0, "[3.0, 2.5, 0.0]"},
		"askew in a corner":         {0.2, 0.33, 0.33, -135, "[0.9, 4.0, 90.0]"},
		"5 cm beside a wall":        {0.2, 3, 0.25, 0, "[5.0, 1.0, 0.0]"},
		"a long tail in a corner":   {0.7, 0.25, 0.3, 180, "[0.9, 4.0, 90.0]"},
		"a long tail backs in":      {0.7, 0.8, 2.5, 0, "[3.0, 1.5, 0.0]"},
		"a long tail beside a wall": {0.7, 4, 0.3, 0, "[3.0, 2.5, 0.0]"},
	} {
		t.Run(name, func(t *testing.T) {
			s := chargingRun(t, text, "sim.lidar_beams=180", "nav.initial_pose="+c.start, fmt.Sprintf("robot.dimension_rear=%f", c.rear),
				fmt.Sprintf("battery.charger=[{label='bay', pose=[%f, %f, %f]}]", c.x, c.y, c.degrees))
			if r := filled(t, s); r.MinGap < 0.015 {
				t.Errorf("%+v", r)
			}
		})
	}
}

func TestChargingSurvivesSaveAndRestore(t *testing.T) {
	t.Parallel()
	for _, current := range []string{"true", "false"} {
		run := func(every int) []byte {
			return trace(t, chargingRun(t, lowStart, "sim.contact_offset=0.07", "sim.battery_current="+current), every)
		}
		if plain := run(0); !bytes.Contains(plain, []byte("Charging")) || !bytes.Equal(plain, run(17)) {
			t.Errorf("current=%s: saving and restoring the core changes the run, or it has no charging", current)
		}
	}
}

func TestSagSendsNoRoverHome(t *testing.T) {
	t.Parallel()
	// Each start draws 5 A from a 24 V pack of 0.4 ohm.
	const text = `
battery = {cells = 6, charger = [{label = "bay", pose = [2.0, 1.5, 90.0]}]}
sim = {battery_ohms = 0.4, wh_per_m = 0.06}
[mission]
init = "Out"
transitions = [["Out", "OK", "Rest"], ["Rest", "OK", "Back"], ["Back", "OK", "Nap"], ["Nap", "OK", "Out"]]
states = {Out = {base = "Goto", position = [1.0, 0.0]}, Back = {base = "Goto", position = [0.0, 0.0]}, Rest = {base = "Pause", duration = 28}, Nap.base = "Rest"}`
	for _, current := range []string{"true", "false"} {
		from := func(start string, want Outcome) Result {
			r, _ := charged(t, chargingRun(t, text, "battery.capacity_wh=200", "sim.timeout_sec=130", "sim.battery_start="+start, "sim.battery_current="+current), want)
			return r
		}
		if r := from("0.5", Timeout); r.Charges > 0 || len(r.Faults) > 0 || r.Distance < 3.5 {
			t.Errorf("current=%s, half full: %+v", current, r)
		}
		if r := from("0.02", Failed); !slices.Equal(r.Faults, []string{"battery_low"}) {
			t.Errorf("current=%s, flat: %+v", current, r)
		}
	}
}

// The question of where to charge is asked again at 30 s, and its last attempt runs out at 50 s. The first leg ends in between.
func TestASilentPlannerNeedsNoOperatorWhereverALegEnds(t *testing.T) {
	const twoLegs = `
		battery.charger = [{label = "bay", pose = [2.0, 1.5, 90.0]}]
		map.place = [{label = "out", position = [%d, 0]}, {label = "on", position = [30, 0]}]
		sim.event = [{at_sec = 25, for_sec = 50, kind = "planner_silent"}]
		[mission]
		init = "Out"
		transitions = [["Out", "OK", "On"]]
		states = {Out = {base = "Goto", label = "out"}, On = {base = "Goto", label = "on"}}`
	for metres := 17; metres <= 23; metres += 3 {
		t.Run(fmt.Sprint(metres), func(t *testing.T) {
			t.Parallel()
			s := chargingRun(t, fmt.Sprintf(twoLegs, metres), "battery.capacity_wh=100", "sim.timeout_sec=200")
			if result, _ := charged(t, s, Completed); !slices.Contains(result.Faults, "planner_timeout") {
				t.Errorf("the faults are %v", result.Faults)
			}
		})
	}
}
