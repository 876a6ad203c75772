package locate

import (
	"math"

	"roverd/nav"
)

const (
	windowStep   = 0.1  // metres
	windowTurn   = 0.04 // radians
	windowReach  = 8    // steps either way, at most
	windowSide   = 2*windowReach + 1
	windowEchoes = 40
	windowPeaks  = 3
)

// A peak is the best shift at one heading.
type peak struct {
	pose  nav.Pose
	score float64
}

// likelihoods scores a gap of the field from 0 to 255, broadly enough for the window's steps.
func (f *Field) likelihoods() (table [256]uint8) {
	for i := range table {
		table[i] = uint8(255 * closeness(float64(int8(i))*f.unit, 2*windowStep))
	}
	return table
}

// scanWindow tries a lattice of poses about the prior, and returns the best few that differ.
func (t *Tracker) scanWindow(prior *estimate) (peaks [windowPeaks]peak) {
	const leastMetres, leastRadians, mostRadians = 0.3, 0.2, 0.7
	metres := max(leastMetres, 3*math.Sqrt(max(prior.covariance[0][0], prior.covariance[1][1])))
	radians := min(mostRadians, max(leastRadians, 3*math.Sqrt(prior.covariance[2][2])))
	reach, turns := min(windowReach, int(metres/windowStep+0.5)), int(radians/windowTurn)
	for turn := -turns; turn <= turns; turn++ {
		pose := prior.pose
		pose.Yaw += float64(turn) * windowTurn
		p := t.bestShift(pose, reach)
		p.score -= 0.05 * math.Abs(float64(turn)/float64(turns))
		worst := 0
		for i := range peaks {
			if peaks[i].score > 0 && math.Abs(peaks[i].pose.Yaw-p.pose.Yaw) < 2.5*windowTurn && peaks[i].pose.Dist(p.pose.Point) < 2*windowStep {
				worst = i
				break
			}
			if peaks[i].score < peaks[worst].score {
				worst = i
			}
		}
		if p.score > peaks[worst].score {
			peaks[worst] = p
		}
	}
	return peaks
}

// bestShift moves pose by up to reach steps along the map's rows and columns.
func (t *Tracker) bestShift(pose nav.Pose, reach int) (best peak) {
	f, frame := t.field, pose.Frame()
	width, stride := f.m.Width, max(1, int(windowStep/f.m.Resolution+0.5))
	var sums [windowSide][windowSide]uint16
	side, count := 2*reach+1, min(windowEchoes, len(t.echoes))
	for i := range count {
		c := f.cells(frame.Outer(t.echoes[i*len(t.echoes)/count].at))
		if !(math.Abs(c.X)+math.Abs(c.Y) < 1e8) {
			continue
		}
		left, bottom := int(math.Floor(c.X))-reach*stride, int(math.Floor(c.Y))-reach*stride
		first, end := max(0, (stride-1-left)/stride), min(side, (width-left+stride-1)/stride)
		for row := range side {
			if y := bottom + row*stride; y >= 0 && y < f.m.Height && first < end {
				at, line := y*width+left+first*stride, sums[row][first:end]
				for col := range line {
					line[col] += uint16(t.likelihoods[uint8(f.gaps[at])])
					at += stride
				}
			}
		}
	}
	var shift nav.Point
	for row := range side {
		for col := range side {
			by := nav.Point{X: float64(col - reach), Y: float64(row - reach)}
			if score := float64(sums[row][col])/float64(255*count) - 0.05*squared(by)/float64(reach*reach); score > best.score {
				best.score, shift = score, by
			}
		}
	}
	shift = nav.Frame{Ahead: f.frame.Ahead}.Outer(shift.Scale(float64(stride) * f.m.Resolution))
	best.pose = nav.Pose{Point: pose.Add(shift), Yaw: pose.Yaw}
	return best
}
