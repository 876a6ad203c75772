package mapping

import (
	"math"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

const (
	pairReach   = 0.25 // metres within which two surfels may be the same surface
	pairFacing  = 0.6  // least cosine between their normals
	surfelNoise = 0.05 // metres; more than a LiDAR's, as neighbours err together
	fitWidth    = 0.06 // metres off the surface at which a surfel half fits
)

// A surface is a cloud indexed for finding the nearest surfel.
type surface struct {
	lattice
	surfels cloud   // in order of cell
	starts  []int32 // of each cell's surfels
}

func newSurface(c cloud) *surface {
	s := &surface{lattice: c.bounds().cover(pairReach, 2), surfels: make(cloud, len(c))}
	s.starts = make([]int32, s.width*s.height+1)
	for _, f := range c {
		s.starts[s.index(f.at)]++
	}
	for i := 1; i < len(s.starts); i++ {
		s.starts[i] += s.starts[i-1]
	}
	for _, f := range c {
		start := &s.starts[s.index(f.at)]
		*start--
		s.surfels[*start] = f
	}
	return s
}

// nearest returns the nearest surfel that faces the same way as f, or nil.
func (s *surface) nearest(f surfel) *surfel {
	x, y := s.locate(f.at)
	if x < 1 || y < 1 || x >= s.width-1 || y >= s.height-1 {
		return nil
	}
	var found *surfel
	least := pairReach * pairReach
	for cell := (y-1)*s.width + x; cell <= (y+1)*s.width+x; cell += s.width {
		row := s.surfels[s.starts[cell-1]:s.starts[cell+2]]
		for i := range row {
			d := row[i].at.Sub(f.at)
			if d2 := d.Dot(d); d2 < least && row[i].normal.Dot(f.normal) > pairFacing {
				found, least = &row[i], d2
			}
		}
	}
	return found
}

// An estimate is a pose with its information matrix.
type estimate struct {
	pose        nav.Pose
	information linear.Matrix
}

// A match is where a cloud lies on a surface. Its information comes from the
// surfels alone.
type match struct {
	estimate
	fit        float64 // the share of the cloud that lies on the surface
	constraint float64 // how many surfels' worth constrain the weakest direction
}

// A pair is a surfel, with the normal of its partner and its distance from it.
type pair struct {
	surfel
	gap, weight float64
}

func (s *surface) pairUp(pairs []pair, c cloud, pose nav.Pose, width float64) []pair {
	frame := pose.Frame()
	turn := nav.Frame{Ahead: frame.Ahead}
	for _, f := range c {
		placed := f.outer(frame)
		if partner := s.nearest(placed); partner != nil {
			normal := partner.normal.Add(placed.normal)
			normal = normal.Scale(1 / normal.Norm())
			gap := placed.at.Sub(partner.at).Dot(normal)
			pairs = append(pairs, pair{surfel{f.at, turn.Inner(normal)}, gap, 1 / (1 + gap*gap/(width*width))})
		}
	}
	return pairs
}

// align moves the cloud from start until it lies on the surface, by
// point-to-line least squares weighted against the prior. Gaps much wider than
// slack count for little at first, and the tolerance then narrows.
func (s *surface) align(c cloud, start nav.Pose, prior estimate, slack float64) match {
	const narrowest, maxSteps = 0.03, 15
	m := match{estimate: estimate{pose: start}}
	pairs := make([]pair, 0, len(c))
	for range maxSteps {
		slack = max(slack, narrowest)
		pairs = s.pairUp(pairs[:0], c, m.pose, slack)
		var descent linear.Vector
		m.information, descent, m.constraint = linearise(pairs)
		total := m.information
		total.Add(1, &prior.information)
		pull := prior.information.Times(asVector(prior.pose.Relative(m.pose)))
		spread := total.Inverse()
		step := asPose(spread.Times(descent.Sub(pull)))
		m.pose = m.pose.Compose(step)
		if slack == narrowest && !apart(step, nav.Pose{}, 1e-3, 3e-4) {
			break
		}
		slack *= 0.65
	}
	for _, p := range pairs {
		m.fit += 1 / (1 + p.gap*p.gap/(fitWidth*fitWidth)) / float64(len(c))
	}
	return m
}

// linearise returns the normal equations of the pairs. In a corridor, noise in the walls' normals would seem to fix
// the position along it, so only surfaces that clearly face along it constrain that direction.
func linearise(pairs []pair) (information linear.Matrix, descent linear.Vector, constraint float64) {
	var normals linear.Scatter
	for _, p := range pairs {
		normals.Add(p.weight, p.normal)
	}
	along, least, most := normals.Axes()
	corridor := least < 0.05*most
	for _, p := range pairs {
		push := p.normal
		share := push.Dot(along)
		if corridor && math.Abs(share) < 0.4 {
			push, share = push.Sub(along.Scale(share)), 0
		}
		constraint += p.weight * share * share
		slope := linear.Vector{push.X, push.Y, p.at.Cross(push)}
		for r := range 3 {
			k := slope[r] * p.weight / (surfelNoise * surfelNoise)
			descent[r] -= k * p.gap
			information[r][0] += k * slope[0]
			information[r][1] += k * slope[1]
			information[r][2] += k * slope[2]
		}
	}
	return information, descent, constraint
}

// facing counts the surfels that fit at the pose and face along the rover's
// length, either way.
func (s *surface) facing(c cloud, pose nav.Pose) float64 {
	count := 0.0
	for _, p := range s.pairUp(nil, c, pose, fitWidth) {
		if math.Abs(p.normal.X) > 0.5 {
			count += p.weight
		}
	}
	return count
}
