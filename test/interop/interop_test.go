// Package interop has other people's code read the MCAP files that roverd writes, and command a rover.
package interop

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"roverd/internal/format/mcap"
	"roverd/internal/format/rosmsg"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func needNode(t *testing.T) {
	_, noNode := exec.LookPath("node")
	_, noPackages := os.Stat("node_modules/vda-5050-lib")
	if err := errors.Join(noNode, noPackages); err != nil {
		stop := t.Skipf
		if os.Getenv("CI") == "true" {
			stop = t.Fatalf
		}
		stop("this needs node, and `npm ci` in interop/: %v", err)
	}
}

func run(t *testing.T, name string, args ...string) []byte {
	t.Helper()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, &complaint)
	}
	return out
}

// compare has both sides read a file, and wants the same counts and scans from them.
func compare(t *testing.T, file []byte) {
	path := filepath.Join(t.TempDir(), "log.mcap")
	must(t, os.WriteFile(path, file, 0o600))
	var theirs struct {
		Counts map[string]int
		Scans  [][]byte
	}
	must(t, json.Unmarshal(run(t, "node", "check.js", path), &theirs))

	r, err := mcap.NewReader(bytes.NewReader(file))
	must(t, err)
	counts, scans := map[string]int{}, 0
	for record, err := r.Next(); !errors.Is(err, io.EOF); record, err = r.Next() {
		must(t, err)
		m := record.Message
		if m == nil {
			continue
		}
		counts[m.Channel.Topic]++
		if m.Channel.Schema.Name != rosmsg.LaserScanType {
			continue
		}
		var ours rosmsg.LaserScan
		must(t, ours.Decode(m.Data))
		s := ours.Scan
		want := append([]float32{float32(s.AngleMin), float32(s.Step), s.RangeMin, s.RangeMax}, s.Ranges...)
		if scans == len(theirs.Scans) {
			t.Fatalf("they read only %d scans", scans)
		}
		got := make([]float32, len(theirs.Scans[scans])/4)
		must(t, binary.Read(bytes.NewReader(theirs.Scans[scans]), binary.NativeEndian, got))
		if slices.Compare(got, want) != 0 { // unlike Equal, this takes two NaNs as the same
			t.Fatalf("scan %d: they read %v, and we %v", scans, got, want)
		}
		scans++
	}
	if scans == 0 || !maps.Equal(counts, theirs.Counts) || r.Damage() != (mcap.Damage{}) {
		t.Errorf("they count %v, and we %v, with %d scans and %+v", theirs.Counts, counts, scans, r.Damage())
	}
}

func compareWholeAndRepaired(t *testing.T, file []byte) {
	t.Run("whole", func(t *testing.T) { compare(t, file) })
	t.Run("repaired", func(t *testing.T) {
		var repaired bytes.Buffer
		report, err := mcap.Repair(&repaired, bytes.NewReader(file[:len(file)/2]))
		if err != nil || !report.Truncated {
			t.Fatalf("%+v, %v", report, err)
		}
		compare(t, repaired.Bytes())
	})
}

func TestEveryMessageType(t *testing.T) {
	needNode(t)
	h := rosmsg.Header{Stamp: 1.5e9, Frame: "map"}
	pose := nav.Pose{Point: nav.Point{X: 1, Y: 2}, Yaw: 3}
	scan := lidar.Scan{AngleMin: -1, Step: 0.1, RangeMax: 12, Ranges: []float32{1.1, float32(math.Inf(1)), float32(math.NaN())}}
	area := grid.Map{Width: 3, Height: 1, Resolution: 0.05, Cells: []grid.Cell{grid.Free, grid.Unknown, grid.Occupied}}
	payloads := map[string][]byte{
		rosmsg.LaserScanType:      rosmsg.AppendLaserScan(nil, rosmsg.LaserScan{Header: h, Scan: scan}),
		rosmsg.OdometryType:       rosmsg.AppendOdometry(nil, rosmsg.Odometry{Header: h, Child: "base", Pose: pose}),
		rosmsg.TFMessageType:      rosmsg.AppendTFMessage(nil, rosmsg.Transform{Header: h, Child: "a", Pose: pose}, rosmsg.Transform{}),
		rosmsg.PathType:           rosmsg.AppendPath(nil, rosmsg.Path{Header: h, Poses: []nav.Pose{pose, pose}}),
		rosmsg.OccupancyGridType:  rosmsg.AppendOccupancyGrid(nil, rosmsg.OccupancyGrid{Header: h, Map: area}),
		rosmsg.PolygonStampedType: rosmsg.AppendPolygonStamped(nil, h, []nav.Point{pose.Point, {}}),
		rosmsg.LogType:            rosmsg.AppendLog(nil, rosmsg.Log{Level: rosmsg.Warn, Name: "core", Text: "stopped"}),
	}
	var file bytes.Buffer
	w, err := mcap.NewWriter(&file, mcap.Header{})
	must(t, err)
	must(t, w.Attach(mcap.Attachment{Name: "a", Data: []byte("b")}))
	must(t, w.WriteMetadata(mcap.Metadata{Name: "c", Values: map[string]string{"d": "e"}}))
	ids := map[string]uint16{}
	for second := range uint64(40) {
		for _, name := range slices.Sorted(maps.Keys(payloads)) {
			if second == 0 {
				schema := mcap.Schema{Name: name, Encoding: rosmsg.SchemaEncoding, Data: rosmsg.Schema(name)}
				ids[name], err = w.AddChannel(mcap.Channel{Topic: name, Encoding: rosmsg.MessageEncoding, Schema: schema})
				must(t, err)
			}
			must(t, w.Write(ids[name], second*1e9, payloads[name]))
		}
		must(t, w.Flush())
	}
	must(t, w.Close())
	compareWholeAndRepaired(t, file.Bytes())
}

func TestASimulatedRun(t *testing.T) {
	needNode(t)
	path := filepath.Join(t.TempDir(), "sim.mcap")
	run(t, "go", "run", "-buildvcs=false", "roverd/cmd/roverd", "sim", "--log", path)
	file, err := os.ReadFile(path)
	must(t, err)
	compareWholeAndRepaired(t, file)
}
