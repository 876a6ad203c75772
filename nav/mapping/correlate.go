package mapping

import (
	"cmp"
	"math"
	"slices"

	"roverd/nav"
)

// A window is how far either way from a guess the truth may lie.
type window struct{ metres, radians float64 }

// A peak is a pose at which a cloud overlays another well.
type peak struct {
	pose  nav.Pose
	score float64
}

// A likelihood says, cell by cell, how near the closest surfel is.
type likelihood struct {
	lattice
	cells []uint8
}

func newLikelihood(c cloud, cell float64, margin int) *likelihood {
	l := &likelihood{lattice: c.bounds().cover(cell, margin+2)}
	l.cells = make([]uint8, l.width*l.height)
	for _, f := range c {
		cx, cy := l.locate(f.at)
		for y := cy - 2; y <= cy+2; y++ {
			for x := cx - 2; x <= cx+2; x++ {
				d := l.centre(x, y).Sub(f.at).Scale(l.perMetre)
				near := max(0, 1-d.Dot(d)/6)
				l.cells[y*l.width+x] = max(l.cells[y*l.width+x], uint8(255*near*near))
			}
		}
	}
	return l
}

// overlay adds up the cloud's likelihood at every shift of up to reach cells.
func (l *likelihood) overlay(sums []int32, c cloud, pose nav.Pose, reach int) {
	clear(sums)
	frame, side := pose.Frame(), 2*reach+1
	for _, f := range c {
		x, y := l.locate(frame.Outer(f.at))
		if x < reach || y < reach || x >= l.width-reach || y >= l.height-reach {
			continue
		}
		for row := range side {
			from := l.cells[(y-reach+row)*l.width+x-reach:][:side]
			to := sums[row*side:][:len(from)]
			for i, v := range from {
				to[i] += int32(v)
			}
		}
	}
}

// correlate tries every pose in the window and returns up to count distinct
// peaks, best first. A score at the window's edge loses the share called bias.
func correlate(target, c cloud, guess nav.Pose, w window, bias float64, count int) []peak {
	const typicalRange = 5.0 // metres at which a step of turn moves an echo one cell
	cell := max(0.1, min(0.25, w.metres/10))
	reach, turnStep := int(math.Ceil(w.metres/cell)), cell/typicalRange
	side, turns := 2*reach+1, int(math.Ceil(w.radians/turnStep))
	field := newLikelihood(target, cell, 2*reach)
	c = c.thinned(2 * cell)
	sums, best := make([]int32, side*side), make([]peak, side*side)
	for turn := -turns; turn <= turns; turn++ {
		pose := nav.Pose{Point: guess.Point, Yaw: nav.WrapAngle(guess.Yaw + float64(turn)*turnStep)}
		field.overlay(sums, c, pose, reach)
		for i, sum := range sums {
			shift := nav.Point{X: float64(i%side - reach), Y: float64(i/side - reach)}
			out := shift.Dot(shift)/float64(reach*reach) + float64(turn*turn)/float64(turns*turns)
			if score := float64(sum) * (1 - bias*out); score > best[i].score {
				best[i] = peak{nav.Pose{Point: pose.Add(shift.Scale(cell)), Yaw: pose.Yaw}, score}
			}
		}
	}
	slices.SortFunc(best, func(a, b peak) int { return cmp.Compare(b.score, a.score) })
	var peaks []peak
	for _, p := range best {
		if len(peaks) == count || p.score <= 0.7*best[0].score {
			break
		}
		if !slices.ContainsFunc(peaks, func(q peak) bool { return q.pose.Dist(p.pose.Point) < 3.5*cell }) {
			peaks = append(peaks, p)
		}
	}
	return peaks
}
