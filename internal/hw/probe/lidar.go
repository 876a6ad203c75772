package probe

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"roverd/lidar"
	"roverd/nav"
)

type lidarFinding struct {
	finding
	Scan     [][2]float64 `json:"scan"`      // degrees and metres
	MasksDeg [][2]int     `json:"masks_deg"` // proposed
}

func (p *probe) lidar(i int) {
	unit := p.config.Lidars[i]
	model, scans, err := p.readLidar(i)
	var shown lidar.Scan
	if err == nil {
		shown.CopyFrom(&scans[0])
		shown.RangeMin = leastRange // echoes from nearer than the data sheet says help to choose min_range
		unit.Upright(&shown)
	}
	pairs, nearest := echoes(&shown), ""
	if len(pairs) > 0 {
		at := slices.MinFunc(pairs, func(a, b [2]float64) int { return cmp.Compare(a[1], b[1]) })
		nearest = fmt.Sprintf("; the nearest is %.2f m away at %.0f degrees", at[1], at[0])
	}
	f := p.found(fmt.Sprint("lidar ", i), model, err, "%d of %d beams have an echo%s", len(pairs), len(shown.Ranges), nearest)
	masks := [][2]int{}
	if err == nil {
		on := mounting{unit.Config, unit.Handedness(), p.config.Robot.Footprint}
		proposed := on.propose(scans)
		p.Found("masks", proposed.note)
		masks = append(masks, proposed.masks...)
	}
	if len(masks) > 0 {
		p.Setting("masks_deg = " + asTOML(masks))
	}
	p.Lidars = append(p.Lidars, lidarFinding{f, pairs, masks})
}

func echoes(scan *lidar.Scan) [][2]float64 {
	pairs := [][2]float64{}
	round := func(v float64) float64 { return math.Round(v*1e4) / 1e4 }
	for i := range scan.Ranges {
		if r, ok := scan.Echo(i); ok {
			pairs = append(pairs, [2]float64{round(nav.WrapAngle(scan.AngleMin+float64(i)*scan.Step) * 180 / math.Pi), round(r)})
		}
	}
	return pairs
}

func asTOML(sectors [][2]int) string {
	parts := make([]string, len(sectors))
	for i, s := range sectors {
		parts[i] = fmt.Sprintf("[%d, %d]", s[0], s[1])
	}
	return "[" + strings.Join(parts, ", ") + "]"
}
