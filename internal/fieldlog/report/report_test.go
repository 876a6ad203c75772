package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/event"
	"roverd/internal/fieldlog"
	"roverd/internal/site/web"
	"roverd/nav"
	"roverd/nav/grid"
)

func wantNote(t *testing.T, p *page, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(p.Notes, "\n"), want) {
		t.Errorf("no note says %q: %q", want, p.Notes)
	}
}

func TestIncidentsSayWhatSetThemOff(t *testing.T) {
	p := eventful(t, nil).page("x", true)
	var got []string
	for _, i := range p.Data.Incidents {
		got = append(got, fmt.Sprintf("%.1f+%.1f x=%.1f %s in %s: %s", i.T, i.Lasted, i.At[0], i.Title, i.State, i.Cause))
	}
	want := []string{
		"4.0+1.0 x=2.0 Guard stop in OK/Follow: an obstacle is too near; the clearance was 1.00 m",
		"8.0+2.0 x=4.0 Fault: LidarSilent in OK/Follow: no scan for 1 s",
		"12.0+0.0 x=5.0 Mark in OK/Follow: " + hostile,
		"14.0+1.5 x=6.0 Recovery in OK/Follow: stuck (again); the clearance was 1.00 m",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
	wantNote(t, p, "1 gap, 10.1 s in all")
	wantNote(t, p, "unfinished")
}

func TestAFaultFromAnEarlierFileIsListed(t *testing.T) {
	s := newStory(t, nil)
	s.status.Fault, s.status.Cause = "WheelStall", "the left wheel stands"
	s.pass(1)
	p := s.page("x", false)
	if list := p.Data.Incidents; len(list) != 1 || !list[0].Open || !strings.Contains(p.Outcome, "the left wheel stands") || len(p.Notes) > 0 {
		t.Errorf("incidents %+v, outcome %q, notes %q", list, p.Outcome, p.Notes)
	}
}

func TestThinningKeepsExtremesAndTheDetailRoundAFault(t *testing.T) {
	s := newStory(t, nil)
	s.pass(1000.3)
	s.status.Late, s.status.Clearance = 0.077, 0.011
	s.pass(0.1)
	s.status.Late, s.status.Clearance = 0, 1
	s.pass(999.6)
	s.fault("silent", 3)
	for range maxOfKind + 50 {
		s.pass(4)
		s.guardStop(0.5)
	}
	p := s.page("x", false)
	for name, want := range map[string]float64{"late": 77, "clearance": 0.011} {
		if !slices.ContainsFunc(p.Data.Extremes[name], func(r reading) bool { return math.Abs(float64(r.Value)-want) < 1e-9 }) {
			t.Errorf("the spike in %s is lost", name)
		}
	}
	near := slices.DeleteFunc(slices.Clone(p.Data.Views), func(v *view) bool { return v.T < 1995.05 || v.T > 2001.95 })
	if len(near) != 69 || len(p.Data.Views) > 5000 {
		t.Errorf("%d scans round the fault, want 69; %d in all", len(near), len(p.Data.Views))
	}
	if last := p.Data.Incidents[len(p.Data.Incidents)-1]; s.now-last.T > 1 {
		t.Errorf("the last incident listed is at %v of %v", last.T, s.now)
	}
	wantNote(t, p, "Thinned")
	wantNote(t, p, "Incidents left out: 50.")
}

// BenchmarkLongRun is a hard case: a map of noise, long routes, and incidents of every kind with long texts.
// It starts from decoded entries, so it leaves out the time and memory of the reader.
func BenchmarkLongRun(b *testing.B) {
	site, dice := &grid.Map{Width: 2000, Height: 2000, Resolution: 0.05, Cells: make([]grid.Cell, 2000*2000)}, rand.New(rand.NewPCG(1, 1))
	for i := range site.Cells {
		site.Cells[i] = grid.Cell(dice.IntN(4))
	}
	points, long := make([]nav.Point, 3000), strings.Repeat("long <text> ", 100)
	for i := range points {
		points[i] = nav.Point{X: -1000 * dice.Float64(), Y: -1000 * dice.Float64()}
	}
	for _, hours := range []int{1, 10} {
		b.Run(fmt.Sprintf("%dh", hours), func(b *testing.B) {
			for b.Loop() {
				s := newStory(b, site)
				for i := 0; s.now < web.Number(3600*hours); i++ {
					s.add(&fieldlog.Entry{Kind: fieldlog.Routes, At: s.at, Route: points})
					s.add(&fieldlog.Entry{Kind: fieldlog.Bands, At: s.at, Band: points[:40]})
					s.pass(20)
					s.guardStop(1)
					s.tell(event.Mark, long, long)
					s.tell(event.Transition, "Recover", long)
					s.fault(fmt.Sprint(i, long), 2)
				}
				var memory runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&memory)
				size := float64(len(html(b, s.page("x", false)))) / 1e6
				b.ReportMetric(size, "MB-page")
				b.ReportMetric(float64(memory.HeapAlloc)/1e6, "MB-held")
				if size >= 20 {
					b.Errorf("the page has %.1f MB", size)
				}
			}
		})
	}
}
