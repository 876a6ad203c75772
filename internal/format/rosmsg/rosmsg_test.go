package rosmsg

import (
	"bytes"
	"encoding/hex"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
)

type decodable interface{ Decode([]byte) error }

type example struct {
	payload    []byte
	want, into decodable
}

func examples() []example {
	h := Header{1.5e9, "odom"}
	pose := nav.Pose{Point: nav.Point{X: 1, Y: -2}, Yaw: 2.5}
	scan := LaserScan{Header{1.5e9, "laser"},
		lidar.Scan{AngleMin: -1, Step: 1, RangeMin: 0.1, RangeMax: 30, Ranges: []float32{1, 2, float32(math.Inf(1))}}}
	path := Path{h, []nav.Pose{pose, {}, pose}}
	area := OccupancyGrid{h, grid.Map{Width: 4, Height: 1, Resolution: 0.25, Origin: pose,
		Cells: []grid.Cell{grid.Free, grid.Unknown, grid.Partial, grid.Occupied}}}
	line := Log{7, Warn, "core", "stopped"}
	return []example{
		{AppendLaserScan(nil, scan), &scan, &LaserScan{}},
		{AppendPath([]byte{1, 2, 3}, path)[3:], &path, &Path{}},
		{AppendOccupancyGrid(nil, area), &area, &OccupancyGrid{}},
		{AppendLog(nil, line), &line, &Log{}},
	}
}

func unhex(t *testing.T, words string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(words, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestKnownBytes(t *testing.T) {
	all := examples()
	scan := unhex(t, "00010000 01000000 0065CD1D 06000000 6C617365 72000000 000080BF 0000803F 0000803F "+
		"00000000 00000000 CDCCCC3D 0000F041 03000000 0000803F 00000040 0000807F 00000000")
	if !bytes.Equal(all[0].payload, scan) {
		t.Errorf("the scan is %x", all[0].payload)
	}
	scan[1] = 0
	for at := 4; at < len(scan); at += 4 {
		if at != 16 && at != 20 { // the frame's name
			slices.Reverse(scan[at : at+4])
		}
	}
	if err := all[0].into.Decode(scan); err != nil || !cmp.Equal(all[0].into, all[0].want) {
		t.Errorf("big-endian: %+v, %v", all[0].into, err)
	}

	const framesAndX = "01000000 0065CD1D 05000000 6F646F6D 00000000 0A000000 62617365 5F6C696E 6B000000 "
	h, pose := Header{1.5e9, "odom"}, nav.Pose{Point: nav.Point{X: 1, Y: -2}, Yaw: 2.5}
	odometry := AppendOdometry(nil, Odometry{h, "base_link", pose, nav.Twist{V: 0.5, W: -0.25}})
	if len(odometry) != 724 || !bytes.HasPrefix(odometry, unhex(t, "00010000"+framesAndX+"00000000 000000000000F03F")) ||
		!bytes.HasPrefix(odometry[388:], unhex(t, "000000000000E03F")) {
		t.Errorf("the odometry is %x", odometry)
	}
	tf := AppendTFMessage(nil, Transform{Header: h, Child: "base_link", Pose: pose})
	if len(tf) != 100 || !bytes.HasPrefix(tf, unhex(t, "00010000 01000000"+framesAndX+"000000000000F03F")) {
		t.Errorf("the transform is %x", tf)
	}
}

func TestWholePayloadsDecodeAndCutOnesDoNot(t *testing.T) {
	for _, e := range examples() {
		for cut := range len(e.payload) {
			if e.into.Decode(e.payload[:cut]) == nil {
				t.Errorf("%T cut at %d was taken", e.into, cut)
			}
		}
		if err := e.into.Decode(e.payload); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(e.want, e.into, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
			t.Error(diff)
		}
		if n := testing.AllocsPerRun(10, func() { _ = e.into.Decode(e.payload) }); n != 0 {
			t.Errorf("%T: decoding again allocates %v times", e.into, n)
		}
	}
}

func TestEncodingAllocatesNothing(t *testing.T) {
	b, scan := make([]byte, 4096), LaserScan{Scan: lidar.Scan{Ranges: make([]float32, 720)}}
	if n := testing.AllocsPerRun(10, func() {
		b = AppendTFMessage(AppendOdometry(AppendLaserScan(b[:0], scan), Odometry{}), Transform{}, Transform{})
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzDecode(f *testing.F) {
	for _, e := range examples() {
		f.Add(e.payload)
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		scan, path, area := &LaserScan{}, &Path{}, &OccupancyGrid{}
		for _, m := range []decodable{scan, path, area, &Log{}} {
			_ = m.Decode(payload) // the sizes must be sound even after a refusal
		}
		if max(4*len(scan.Scan.Ranges), 56*len(path.Poses)) > len(payload) ||
			area.Map.Width*area.Map.Height != len(area.Map.Cells) {
			t.Error("the sizes do not fit the payload")
		}
	})
}
