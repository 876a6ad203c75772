package mapping

import (
	"context"
	"math"
	"slices"

	"roverd/nav"
)

const (
	// Two scans are compared once the wheels have gone so many metres or radians, unless they have gone much further.
	pairDistance, pairTurn = 0.4, 0.3
	longestPair            = 1.5 // metres, or radians
	maxPairs               = 400
	leastPairs             = 5 // that a measure is taken from
)

// A Measure is the median of what many pairs of scans say. It is zero if too few say anything.
type Measure struct {
	Value     float64
	Low, High float64 // bound the true median, with a confidence of about 95 %
	Pairs     int
}

// An Agreement compares the motion that one LiDAR's scans show with that of the wheels.
type Agreement struct {
	// Turn and Distance are the scans' as a share of the wheels'. The Turn of a mirrored scan is negative.
	Turn, Distance Measure
	// Rotation is the radians by which the sensor is turned anticlockwise from its stated mount.
	Rotation Measure
}

// Compare matches scans of one LiDAR to each other without trusting the wheels, so it works
// where [Solve] would go wrong. The scans are in driving order.
func Compare(ctx context.Context, scans []Scan) (Agreement, error) {
	if err := check(scans); err != nil {
		return Agreement{}, err
	}
	pairs := pickPairs(scans)
	seen := make([]motion, len(pairs))
	(&job{ctx: ctx}).each(len(pairs), func(k int) { seen[k] = matchFreely(scans[pairs[k][0]], scans[pairs[k][1]]) })
	var turns, distances, rotations []float64
	for k, m := range seen {
		from, to := scans[pairs[k][0]], scans[pairs[k][1]]
		wheels := from.Odometry.Relative(to.Odometry)
		if m.hasTurn && math.Abs(wheels.Yaw) > pairTurn*2/3 {
			turns = append(turns, m.Yaw/wheels.Yaw)
		}
		// On a tight curve an error in the sensor's position would pass for one in its rotation.
		if m.hasShift && wheels.Norm() > max(pairDistance/2, math.Abs(wheels.Yaw)) {
			// The arc is bent to the turn that the scans show, which keeps an error in the tread out of this.
			arc := nav.Pose{Yaw: (m.Yaw - wheels.Yaw) / 2}.Compose(wheels)
			arc.Yaw = m.Yaw
			want, got := from.Mount.Relative(arc.Compose(from.Mount)), from.Mount.Relative(m.Compose(from.Mount))
			distances, rotations = append(distances, got.Norm()/want.Norm()), append(rotations, want.Angle()-got.Angle())
		}
	}
	return Agreement{Turn: median(turns), Distance: median(distances), Rotation: medianAngle(rotations)}, ctx.Err()
}

// pickPairs returns the indexes of pairs of scans, spread evenly over the drive.
func pickPairs(scans []Scan) (pairs [][2]int) {
	from := 0
	for i, scan := range scans {
		if len(scan.Points) == 0 || !apart(scans[from].Odometry, scan.Odometry, pairDistance, pairTurn) {
			continue
		}
		if !apart(scans[from].Odometry, scan.Odometry, longestPair, longestPair) {
			pairs = append(pairs, [2]int{from, i})
		}
		from = i
	}
	kept := min(len(pairs), maxPairs)
	for k := range kept {
		pairs[k] = pairs[k*len(pairs)/kept]
	}
	return pairs[:kept]
}

// A motion is a step as two scans show it. A corridor shows only the turn, and a round room only the shift.
type motion struct {
	nav.Pose
	hasTurn, hasShift bool
}

// matchFreely takes from the wheels only how far to search, in every direction.
func matchFreely(from, to Scan) motion {
	const (
		leastFit, leastConstraint = 0.4, 3
		rival                     = 0.85 // of the best fit
		candidates                = 4
	)
	before, after := from.surfels().thinned(cloudCell), to.surfels().thinned(cloudCell)
	wheels, target := from.Odometry.Relative(to.Odometry), newSurface(before)
	turn := math.Abs(wheels.Yaw)
	w := window{min(3, 0.3+2*wheels.Norm()+2*turn*from.Mount.Norm()), min(2, 0.2+2*turn)}
	var matches []match
	var best match
	for _, p := range correlate(before, after, nav.Pose{}, w, 0, candidates) {
		m := target.align(after, p.pose, estimate{p.pose, diagonalInformation(1, 1)}, 0.15)
		matches = append(matches, m)
		if m.fit > best.fit {
			best = m
		}
	}
	found := motion{best.pose, best.fit >= leastFit, best.fit >= leastFit && best.constraint >= leastConstraint}
	for _, m := range matches {
		if m.fit > rival*best.fit {
			found.hasTurn = found.hasTurn && !apart(m.pose, best.pose, math.Inf(1), 0.03)
			found.hasShift = found.hasShift && !apart(m.pose, best.pose, 0.1, 0.03)
		}
	}
	// A turn is fixed by surfaces that do not face the sensor squarely.
	const loosestTurn = 0.03 // radians
	total := diagonalInformation(1, 1)
	total.Add(1, &best.information)
	found.hasTurn = found.hasTurn && total.Inverse()[2][2] < loosestTurn*loosestTurn
	return found
}

func median(values []float64) Measure {
	n := len(values)
	if n < leastPairs {
		return Measure{}
	}
	slices.Sort(values)
	rank := max(0, int(float64(n)/2-math.Sqrt(float64(n))))
	return Measure{Value: (values[(n-1)/2] + values[n/2]) / 2, Low: values[rank], High: values[n-1-rank], Pairs: n}
}

// medianAngle cuts the circle opposite the angles' mean.
func medianAngle(angles []float64) Measure {
	var sum nav.Point
	for _, a := range angles {
		sum = sum.Add(nav.Pose{Yaw: a}.Frame().Ahead)
	}
	mean := sum.Angle()
	for i, a := range angles {
		angles[i] = mean + nav.WrapAngle(a-mean)
	}
	return median(angles)
}
