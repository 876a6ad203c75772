package sim

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roverd/internal/core/event"
)

//nolint:gochecknoglobals // flags of the test binary
var (
	firstSeed  = flag.Uint64("locate.seed", 0, "the first seed of the tests of localisation")
	seedFactor = flag.Int("locate.times", 1, "how many times the usual number of seeds they run")
)

// A floorPlan is a list of boxes, each from its lower left to its upper right corner, on a lattice of 5 cm.
type floorPlan [][4]float64

func walledFloor(x0, y0, x1, y1 float64) floorPlan {
	return floorPlan{{x0 - 0.1, y0 - 0.1, x1 + 0.1, y0}, {x0 - 0.1, y1, x1 + 0.1, y1 + 0.1}, {x0 - 0.1, y0, x0, y1}, {x1, y0, x1 + 0.1, y1}}
}

func (d dice) lattice(lo, hi float64) float64 { return math.Round(20*d.between(lo, hi)) / 20 }

// furnishedFloor returns a room about the origin, with cupboards along its long walls. The way to (4, 0) is free.
func furnishedFloor(d dice) floorPlan {
	x0, y0, x1, y1 := d.lattice(-5, -2), d.lattice(-5, -2.2), d.lattice(5.5, 10), d.lattice(2.2, 5)
	plan := walledFloor(x0, y0, x1, y1)
	for range 2 + d.IntN(3) {
		x, width, depth := d.lattice(x0, x1-1.2), d.lattice(0.4, 1.2), d.lattice(0.3, 0.7)
		if d.IntN(2) == 0 {
			plan = append(plan, [4]float64{x, y0, x + width, y0 + depth})
		} else {
			plan = append(plan, [4]float64{x, y1 - depth, x + width, y1})
		}
	}
	return plan
}

// write stores the plan as a map, and returns its path. The first two boxes span the whole.
func (p floorPlan) write(t testing.TB) string {
	cell := func(metres float64, axis int) int { return int(math.Round(20 * (metres - p[0][axis]))) }
	width, height := cell(p[1][2], 0), cell(p[1][3], 1)
	pixels := []byte(strings.Repeat("\xfe", width*height))
	for _, box := range p {
		for y := cell(box[1], 1); y < cell(box[3], 1); y++ {
			clear(pixels[(height-1-y)*width:][cell(box[0], 0):cell(box[2], 0)])
		}
	}
	folder := t.TempDir()
	for name, content := range map[string][]byte{
		"map.pgm":  append(fmt.Appendf(nil, "P5\n%d %d\n255\n", width, height), pixels...),
		"map.yaml": fmt.Appendf(nil, "image: map.pgm\nresolution: 0.05\norigin: [%f, %f, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n", p[0][0], p[0][1]),
	} {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(folder, "map.yaml")
}

// eachSeed runs a check on the usual number of seeds, or on those that the flags choose.
func eachSeed(t *testing.T, usual int, check func(t *testing.T, seed uint64, d dice)) {
	t.Parallel()
	for i := range usual * *seedFactor {
		seed := *firstSeed + uint64(i)
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) { check(t, seed, dice{rand.New(rand.NewPCG(seed, 16))}) })
	}
}

// An outing is how a run went for localisation.
type outing struct {
	Result
	worst   float64 // metres between the true pose and the reported one, once that has been held against the map
	mirror  string  // the first cause that names a mirror
	namedAt float64 // metres driven until then
	endsOff float64
}

func goOut(t *testing.T, s *Sim, each func(Frame)) (o outing) {
	t.Helper()
	var err error
	o.Result, err = s.Run(t.Context(), func(f Frame) {
		status := &f.Outputs.Status
		o.endsOff = f.Pose.Dist(status.Pose.Point)
		if status.Placed {
			o.worst = max(o.worst, o.endsOff)
		}
		for _, e := range f.Outputs.Events {
			if o.mirror == "" && e.Kind == event.Fault && strings.Contains(e.Text, "mirrored") {
				o.mirror, o.namedAt = e.Text, s.rover.chassis.distance
			}
		}
		if each != nil {
			each(f)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return o
}
