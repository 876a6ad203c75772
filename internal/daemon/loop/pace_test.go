package loop

import (
	"testing"
	"time"

	"roverd/internal/core"
)

func TestLatenessAndOverrunsAreCounted(t *testing.T) {
	p := pacer{period: 20 * time.Millisecond}
	for _, tick := range []struct {
		ms   time.Duration
		want core.Pace
	}{
		{0, core.Pace{}},
		{23, core.Pace{Late: 0.003, MaxLate: 0.003}},
		{105, core.Pace{Late: 0.065, MaxLate: 0.065, Overruns: 3}},
		{120, core.Pace{MaxLate: 0.065, Overruns: 3}},
	} {
		if got := p.arrive(tick.ms * time.Millisecond); got != tick.want {
			t.Errorf("at %d ms: %+v", tick.ms, got)
		}
	}
}
