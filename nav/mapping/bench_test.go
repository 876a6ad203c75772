package mapping_test

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/internal/format/laserlog"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/mapping"
)

// BenchmarkBuild maps three real buildings, and fails if a map is not accurate
// enough. With MAP_PICTURES set to a folder, it leaves the maps there.
func BenchmarkBuild(b *testing.B) {
	for _, building := range []struct {
		name, log     string
		relationLimit float64
	}{{"intel", "raw", 0.04}, {"csail", "raw", 0}, {"fr079", "recovered", 0.06}} {
		b.Run(building.name, func(b *testing.B) {
			stem := "data/laserlogs/" + building.name
			scans, times := readLog(b, stem+"-"+building.log+".clf.gz")
			var poses []nav.Pose
			var m *grid.Map
			before := processorSeconds(b)
			for b.Loop() {
				poses, m = build(b, scans)
			}
			b.ReportMetric((processorSeconds(b)-before)/float64(b.N), "cpu-s")
			b.ReportMetric((times[len(times)-1]-times[0])*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
			savePicture(b, m, building.name)

			var reference []nav.Pose
			for _, row := range readTable(b, stem+"-reference.csv") {
				reference = append(reference, pose(row[1], row[2], row[3]))
			}
			report(b, "m-trajectory", alignedError(poses, reference), 0.3)
			if building.relationLimit > 0 {
				metres, degrees := relationError(b, readTable(b, stem+"-matched.relations"), times, poses)
				report(b, "m-relation", metres, building.relationLimit)
				b.ReportMetric(degrees, "deg-relation")
			}
		})
	}
}

func report(b *testing.B, unit string, value, limit float64) {
	b.ReportMetric(value, unit)
	if !(value <= limit) {
		b.Errorf("%.4f %s, want at most %g", value, unit, limit)
	}
}

func processorSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

func readLog(t testing.TB, name string) (scans []mapping.Scan, times []float64) {
	log, err := laserlog.ReadCarmen(shared.Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range log.Scans {
		scans = append(scans, mapping.Scan{Odometry: s.Odometry, Mount: s.Mount, Points: s.Points})
		times = append(times, s.Time)
	}
	return scans, times
}

func readTable(t testing.TB, name string) (rows [][]float64) {
	text, err := os.ReadFile(shared.Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(strings.TrimPrefix(string(text), "t,x,y,theta")) {
		var row []float64
		for field := range strings.FieldsSeq(strings.ReplaceAll(line, ",", " ")) {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			row = append(row, v)
		}
		if row != nil {
			rows = append(rows, row)
		}
	}
	return rows
}

// relationError is the mean absolute error of Kümmerle et al., 2009.
func relationError(t testing.TB, relations [][]float64, times []float64, poses []nav.Pose) (metres, degrees float64) {
	at := func(time float64) nav.Pose {
		best := 0
		for i := range times {
			if math.Abs(times[i]-time) < math.Abs(times[best]-time) {
				best = i
			}
		}
		if math.Abs(times[best]-time) > 0.01 {
			t.Fatalf("no scan at %f", time)
		}
		return poses[best]
	}
	for _, r := range relations {
		miss := pose(r[2], r[3], r[7]).Relative(at(r[0]).Relative(at(r[1])))
		metres += miss.Norm()
		degrees += nav.Degrees(math.Abs(miss.Yaw))
	}
	return metres / float64(len(relations)), degrees / float64(len(relations))
}

// alignedError is the mean distance between two tracks after the rigid motion
// that brings them closest.
func alignedError(poses, reference []nav.Pose) float64 {
	n := float64(len(poses))
	var from, to nav.Pose
	for i := range poses {
		from.Point, to.Point = from.Add(poses[i].Scale(1/n)), to.Add(reference[i].Scale(1/n))
	}
	var turn nav.Point
	for i := range poses {
		p, q := poses[i].Sub(from.Point), reference[i].Sub(to.Point)
		turn = turn.Add(nav.Point{X: p.Dot(q), Y: p.Cross(q)})
	}
	to.Yaw = turn.Angle()
	sum := 0.0
	for i := range poses {
		sum += to.Compose(from.Relative(poses[i])).Dist(reference[i].Point)
	}
	return sum / n
}

func savePicture(t testing.TB, m *grid.Map, name string) {
	folder := os.Getenv("MAP_PICTURES")
	if folder == "" {
		return
	}
	shades := map[grid.Cell]uint8{grid.Unknown: 205, grid.Free: 254}
	picture := image.NewGray(image.Rect(0, 0, m.Width, m.Height))
	for i, cell := range m.Cells {
		picture.SetGray(i%m.Width, m.Height-1-i/m.Width, color.Gray{Y: shades[cell]})
	}
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(folder, name+".png"), file.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
}
