package locate_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/internal/format/laserlog"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/locate"
)

// A recording is a real log with its reference poses.
type recording struct {
	scans []laserlog.Scan
	truth []nav.Pose
}

func readRecording(tb testing.TB, file string) (r recording) {
	tb.Helper()
	log, err := laserlog.ReadCarmen(shared.Path(tb, "data/laserlogs/"+file+".clf.gz"))
	if err != nil {
		tb.Fatal(err)
	}
	name, _, _ := strings.Cut(file, "-")
	text, err := os.ReadFile(shared.Path(tb, "data/laserlogs/"+name+"-reference.csv"))
	if err != nil {
		tb.Fatal(err)
	}
	for _, line := range strings.Fields(string(text))[1:] {
		var at float64
		var p nav.Pose
		if _, err := fmt.Sscanf(line, "%f,%f,%f,%f", &at, &p.X, &p.Y, &p.Yaw); err != nil {
			tb.Fatal(err)
		}
		r.truth = append(r.truth, p)
	}
	r.scans = log.Scans
	return r
}

// draw makes a map from every second scan. A cell is a wall if more than share of the beams that reached it ended there.
func (r recording) draw(first int, share float64) *grid.Map {
	const side, cell = 2400, 0.05
	m := &grid.Map{Width: side, Height: side, Resolution: cell, Cells: make([]grid.Cell, side*side)}
	m.Origin.Point = nav.Point{X: -50, Y: -60}
	hits, passes := make([]float32, side*side), make([]float32, side*side)
	count := func(in []float32, p nav.Point) {
		if x, y := int((p.X-m.Origin.X)/cell), int((p.Y-m.Origin.Y)/cell); m.Contains(x, y) {
			in[y*side+x]++
		}
	}
	for i := first; i < len(r.scans); i += 2 {
		frame := r.truth[i].Frame()
		for _, p := range r.scans[i].Points {
			end, steps := frame.Outer(p), p.Norm()/cell
			count(hits, end)
			for s := 0.0; share > 0 && s < steps-1; s++ {
				count(passes, frame.Origin.Lerp(end, s/steps))
			}
		}
	}
	for i, hit := range hits {
		if hit > float32(share)*(hit+passes[i]) {
			m.Cells[i] = grid.Occupied
		} else if passes[i] > 0 {
			m.Cells[i] = grid.Free
		}
	}
	return m
}

func (r recording) follow(field *locate.Field) (mean, worst float64, lost int) {
	tracker := locate.NewTracker(field, r.truth[0].Compose(r.scans[0].Odometry.Relative(nav.Pose{})))
	for i, scan := range r.scans {
		tracker.Update(scan.Odometry, scan.Mount, scan.Points)
		off := tracker.Origin().Compose(scan.Odometry).Dist(r.truth[i].Point)
		mean, worst = mean+off/float64(len(r.scans)), math.Max(worst, off)
		if tracker.Lost() {
			lost++
		}
	}
	return mean, worst, lost
}

func TestTrackerFollowsRealLogs(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow under an emulator; it runs natively")
	}
	for _, file := range []string{"intel-raw", "csail-raw", "fr079-recovered"} {
		r := readRecording(t, file)
		for _, share := range []float64{0, 0.25} {
			if mean, worst, lost := r.follow(locate.NewField(r.draw(0, share))); mean > 0.08 || worst > 0.5 || lost > 0 {
				t.Errorf("%s, walls above %g: %.3f m off on average, %.2f m at worst, lost in %d scans", file, share, mean, worst, lost)
			}
		}
	}
}

func BenchmarkTrackerOnRealLogs(b *testing.B) {
	for _, file := range []string{"intel-raw", "csail-raw", "fr079-recovered"} {
		r := readRecording(b, file)
		for i, share := range []float64{0, 0, 0.1, 0.25, 0.25, 0.5, 0.65} {
			b.Run(fmt.Sprintf("%s/from%d/above%g", file, i%2, share), func(b *testing.B) {
				field := locate.NewField(r.draw(i%2, share))
				var mean, worst float64
				var lost int
				for b.Loop() {
					mean, worst, lost = r.follow(field)
				}
				b.ReportMetric(mean, "m-mean")
				b.ReportMetric(worst, "m-worst")
				b.ReportMetric(float64(lost), "lost")
				b.ReportMetric(1000*b.Elapsed().Seconds()/float64(b.N*len(r.scans)), "ms/scan")
			})
		}
	}
}
