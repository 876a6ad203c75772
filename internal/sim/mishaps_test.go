package sim

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A mishap is a random round of the office, with the realistic mix, a small battery and random faults.
type mishap struct {
	config  string
	visits  []string
	lasting bool // one of its faults never ends
}

func newMishap(seed uint64) mishap {
	d := dice{rand.New(rand.NewPCG(seed, 1))}
	places := map[string]string{"lab": "11.5, 8.5", "store": "15, 2", "kitchen": "1.5, 8.8", "hall": "8, 5", "office": "2, 2"}
	m := mishap{visits: []string{"hall", "kitchen", "lab", "office", "store"}}
	var text strings.Builder
	for _, label := range m.visits {
		fmt.Fprintf(&text, "[[map.place]]\nlabel = %q\nposition = [%s]\n", label, places[label])
	}
	d.Shuffle(len(m.visits), func(i, j int) { m.visits[i], m.visits[j] = m.visits[j], m.visits[i] })
	m.visits = m.visits[:1+d.IntN(4)]
	pick := func(choices ...string) string { return choices[d.IntN(len(choices))] }
	fmt.Fprintf(&text, `
		[map]
		file = "office.yaml"
		[route]
		goal_label = %q
		checkpoint_labels = [%s]
		[nav]
		initial_pose = [%f, 5, %f]
		target_velocity = %f
		[failure]
		help_check_limit = %d
		safe_location = %q
		[ground]
		required = true
		[battery]
		chemistry = %q
		capacity_wh = %f
		wh_per_m = %f
		%s
		[[lidar]]
		driver = %q
		[sim]
		realistic = true
		timeout_sec = 1200
		lidar_beams = 360
		idle_watts = 1
		battery_start = %f
		`, m.visits[0], quoted(m.visits[1:]), d.between(2, 14), d.between(-180, 180), d.between(0.4, 1), 5+d.IntN(30), pick("", "", "hall"),
		pick("li-ion", "lifepo4", "lead-acid"), d.between(1.1, 1.6), d.between(0.0133, 0.025),
		pick("charge_in_place = true", "charger = [{label = 'west', pose = [0.4, 5, 180]}]",
			"charger = [{label = 'west', pose = [0.4, 1, 180]}, {label = 'east', pose = [15.6, 5, 0]}]"),
		lidarDriver(seed), d.between(0.4, 0.9))

	for range 1 + d.IntN(6) {
		kind := pick(lidarSilent, lidarFrozen, lidarBlind, lidarCovered, driveSilent, driveAlarm, wheelStall, batterySilent, plannerSilent, chargerDead, linkDown, estop)
		at, length := d.between(0, 90), d.between(0.1, 6)*d.between(0.1, 8)
		fmt.Fprintf(&text, "[[sim.event]]\nkind = %q\nat_sec = %f\n", kind, at)
		if kind == lidarCovered {
			fmt.Fprintln(&text, pick("dark = true", "range = 0.04", "range = 0.1"))
		}
		if d.IntN(40) == 0 {
			m.lasting = true
			continue
		}
		fmt.Fprintf(&text, "for_sec = %f\n", length)
		if kind == estop { // the one fault that needs an operator
			fmt.Fprintf(&text, "[[sim.event]]\nkind = 'command'\ncommand = 'reset'\nat_sec = %f\n", at+length+d.between(0.1, 5))
		}
	}
	m.config = text.String()
	return m
}

func lidarDriver(seed uint64) string { return [...]string{"scip", "rplidar", "ldlidar"}[seed%3] }

func quoted(labels []string) (list string) {
	for _, label := range labels {
		list += fmt.Sprintf("%q,", label)
	}
	return list
}

func (m mishap) run(t testing.TB, seed uint64, sets ...string) *Sim {
	if m.lasting { // a rover that is never repaired runs flat in the end, whatever it does
		sets = append(sets, "sim.timeout_sec=300")
	}
	return newRun(t, m.config, seed, sets...)
}

func (m mishap) judge(t testing.TB, seed uint64, r Result) {
	allVisited := slices.Equal(slices.Sorted(slices.Values(r.Visited)), slices.Sorted(slices.Values(m.visits)))
	if r.Outcome == Collided || r.Outcome == BatteryEmpty || r.InvariantBreaches > 0 || r.Outcome == Completed != allVisited && !m.lasting ||
		r.Outcome != Completed && !m.lasting {
		t.Errorf("seed %d: %+v", seed, r)
		if testing.Verbose() {
			t.Log(m.config)
		}
	}
}

func TestMissionsWithRandomFaults(t *testing.T) {
	t.Parallel()
	faults, charges := 0, 0
	for seed := range uint64(36) {
		m := newMishap(seed)
		result, _ := m.run(t, seed).Run(t.Context(), nil)
		m.judge(t, seed, result)
		faults, charges = faults+len(result.Faults), charges+result.Charges
	}
	if faults < 30 || charges < 10 {
		t.Errorf("only %d faults and %d charges", faults, charges)
	}
}

// runMishaps runs the missions of so many seeds, from the first.
func runMishaps(b *testing.B, name string, first uint64, missions int, sets ...string) []Result {
	runs, results := make([]*Sim, missions), make([]Result, missions)
	onAllCores(name, missions,
		func(i int) { runs[i] = newMishap(first+uint64(i)).run(b, first+uint64(i), sets...) },
		func(i int) { _, _ = runs[i].Run(b.Context(), nil) },
		func(i int) { results[i], runs[i] = runs[i].result, nil })
	return results
}

// MISSIONS=200 runs fewer than 1,000, and FIRST=5000 other seeds.
// CLEAN=1 runs them again without the realistic mix, and compares their times.
func BenchmarkMissionsWithRandomFaults(b *testing.B) {
	missions, err := strconv.Atoi(cmp.Or(os.Getenv("MISSIONS"), "1000"))
	if err != nil || missions < 1 {
		b.Fatal("MISSIONS is not a number above 0")
	}
	first, err := strconv.ParseUint(cmp.Or(os.Getenv("FIRST"), "0"), 10, 32)
	if err != nil {
		b.Fatal("FIRST is not a seed")
	}
	for b.Loop() {
		counts := map[string]float64{"contacts": 0, "flat": 0, "breaches": 0}
		results := runMishaps(b, "faults", first, missions)
		for i, r := range results {
			m := newMishap(first + uint64(i))
			m.judge(b, first+uint64(i), r)
			for name, happened := range map[string]bool{
				"contacts": r.Outcome == Collided, "flat": r.Outcome == BatteryEmpty, "breaches": r.InvariantBreaches > 0,
				"passing": !m.lasting, "passing-completed": !m.lasting && r.Outcome == Completed,
			} {
				if happened {
					counts[name]++
				}
			}
			counts["faults"] += float64(len(r.Faults))
			counts["charges"] += float64(r.Charges)
		}
		if os.Getenv("CLEAN") != "" {
			counts["time/clean"], counts["both-completed"] = timeRatio(results, runMishaps(b, "clean", first, missions, "sim.realistic=false"))
		}
		for name, count := range counts {
			b.ReportMetric(count, name)
		}
		if b.Failed() { // the figures of a failed benchmark are not reported
			fmt.Println(counts)
		}
	}
}

// timeRatio compares the total times of the missions that were completed both ways, and counts them.
func timeRatio(spoilt, clean []Result) (ratio, missions float64) {
	var spoiltTime, cleanTime float64
	for i := range spoilt {
		if spoilt[i].Outcome == Completed && clean[i].Outcome == Completed {
			spoiltTime, cleanTime, missions = spoiltTime+spoilt[i].Time, cleanTime+clean[i].Time, missions+1
		}
	}
	return spoiltTime / cleanTime, missions
}
