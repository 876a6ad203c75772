package probe

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"roverd/lidar"
	"roverd/nav"
)

// A patch gives one range between two angles.
type patch struct {
	from, to float64
	metres   float32
}

// scansOf returns 20 scans of a wall 3 m away, with speckle and lost beams. The number of beams varies.
func scansOf(patches []patch) (scans []lidar.Scan) {
	random := rand.New(rand.NewPCG(1, 2))
	for k := range 20 {
		beams := 360 + k%2*360
		s := lidar.Scan{AngleMin: -math.Pi, Step: 2 * math.Pi / float64(beams), RangeMin: 0.15, RangeMax: 12}
		for i := range beams {
			metres := float32(3)
			for _, p := range patches {
				if math.Mod(360*float64(i)/float64(beams)-180-p.from+720, 360) <= p.to-p.from {
					metres = p.metres
				}
			}
			switch random.IntN(100) {
			case 0:
				metres = random.Float32()
			case 1:
				metres = 0
			}
			s.Ranges = append(s.Ranges, metres)
		}
		scans = append(scans, s)
	}
	return scans
}

func TestProposedMasks(t *testing.T) {
	for _, c := range []struct {
		name        string
		upsideDown  bool
		patches     []patch
		masks, note string
	}{
		{"a clear view", false, nil, "[]", "none needed"},
		{"two posts", false, []patch{{42, 48, 0.12}, {-135, -130, 0.3}}, "[[-138, -127], [39, 51]]", "next line"},
		{"a post at the edge, and a box beyond it", false, []patch{{88, 92, 0.12}, {-5, 5, 0.4}}, "[[85, 95]]", ""},
		{"the same echo to the left of a sensor that is upside down", true, []patch{{-92, -88, 0.25}, {88, 92, 0.25}}, "[[85, 95]]", ""},
		{"a mast behind", false, []patch{{172, 186, 0.2}}, "[[169, 189]]", ""},
		{"posts close together", false, []patch{{100, 104, 0.1}, {108, 112, 0.1}}, "[[97, 115]]", ""},
		{"most of the circle", false, []patch{{170, 420, 0.05}}, "[[-193, 63]]", ""},
		{"a post in the blind range", false, []patch{{-60, -50, 0}}, "[[-63, -47]]", "[[-63, -47]] gave no echo"},
		{"open ground", false, []patch{{-60, 0, 0}}, "[]", ""},
		{"the far end of a corridor", false, []patch{{-10, 10, 11}, {-4, 4, 0}}, "[]", ""},
		{"a bag", false, []patch{{-180, 180, 0.05}}, "[]", "hidden all round"},
	} {
		m := mounting{lidar.DefaultConfig(), 1, nav.Footprint{Front: 0.3, Rear: 0.3, Width: 0.4}}
		m.OriginY = 0.1
		if c.upsideDown {
			m.handedness = -1
		}
		if got := m.propose(scansOf(c.patches)); asTOML(got.masks) != c.masks || !strings.Contains(got.note, c.note) {
			t.Errorf("%s: %v, want %s and %q", c.name, got, c.masks, c.note)
		}
	}
}

func TestTwoScansAreTooFew(t *testing.T) {
	m := mounting{lidar.DefaultConfig(), 1, nav.Footprint{Front: 0.3, Rear: 0.3, Width: 0.4}}
	if got := m.propose(scansOf([]patch{{42, 48, 0.12}})[:2]); got.masks != nil || !strings.Contains(got.note, "stopped after 2") {
		t.Error(got)
	}
}
