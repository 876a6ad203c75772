package gridplan_test

import (
	"testing"

	"roverd/nav"
	"roverd/nav/gridplan"
)

func BenchmarkPlan(b *testing.B) {
	for _, task := range []crossing{depot(), warehouse()} {
		b.Run(task.name, func(b *testing.B) {
			m, from, to := task.load(b)
			p := gridplan.New(m, roundDisc())
			path := mustPlan(b, p, from, to)
			b.ReportAllocs()
			for b.Loop() {
				path = mustPlan(b, p, from, to)
			}
			b.ReportMetric(length(path), "path_m")
		})
	}
}

// BenchmarkNoWay is the dearest search: all the ground that can be reached.
func BenchmarkNoWay(b *testing.B) {
	m, from, to := warehouse().load(b)
	p := gridplan.New(m, roundDisc())
	ring := gridplan.Obstacles{Seen: room(to.X-1, to.Y-1, to.X+1, to.Y+1).seen()}
	for b.Loop() {
		p.Avoid(ring)
		if _, err := p.Plan(from, to); err == nil {
			b.Fatal("found a way through a wall")
		}
	}
}

// BenchmarkEightMillionCells makes a planner and winds twice across a hall of 142 m.
func BenchmarkEightMillionCells(b *testing.B) {
	m := scene{rect(-25, -71, -24, 60), rect(25, -60, 26, 71)}.mapped(142)
	b.ReportAllocs()
	for b.Loop() {
		mustPlan(b, gridplan.New(m, roundDisc()), pose(-70, -70, 0), pt(70, 70))
	}
}

// BenchmarkNew includes the first plan, so that its bytes are all that a planner holds.
func BenchmarkNew(b *testing.B) {
	m, from, to := warehouse().load(b)
	b.ReportAllocs()
	for b.Loop() {
		mustPlan(b, gridplan.New(m, roundDisc()), from, to)
	}
}

func BenchmarkReplanWithoutMap(b *testing.B) {
	var worlds [][]nav.Point
	_, from, to := barn(b, 0)
	for world := 0; world < 300; world += 30 {
		seen, _, _ := barn(b, world)
		worlds = append(worlds, seen)
	}
	p, turn := gridplan.New(nil, jackal()), 0
	b.ReportAllocs()
	for b.Loop() {
		p.Avoid(gridplan.Obstacles{Seen: worlds[turn%len(worlds)]})
		mustPlan(b, p, from, to)
		turn++
	}
}
