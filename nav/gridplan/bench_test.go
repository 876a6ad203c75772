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
