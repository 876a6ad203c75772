package mapping

import (
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

// halfWeightChi2 is the squared error at which a robust edge counts half.
const halfWeightChi2 = 10

func asVector(p nav.Pose) linear.Vector { return linear.Vector{p.X, p.Y, p.Yaw} }

func asPose(v linear.Vector) nav.Pose { return nav.Pose{Point: nav.Point{X: v[0], Y: v[1]}, Yaw: v[2]} }

// diagonalInformation returns the information matrix for two standard deviations.
func diagonalInformation(metres, radians float64) linear.Matrix {
	return linear.Matrix{{1 / (metres * metres)}, {1: 1 / (metres * metres)}, {2: 1 / (radians * radians)}}
}

// An edge is the measured pose of one key seen from another.
type edge struct {
	from, to int
	estimate
	robust bool // it may be false, so it gets a Cauchy loss
}

// A graph holds a pose for each key, and the measurements between them.
type graph struct {
	poses []nav.Pose
	edges []edge
}

func (e *edge) residual(poses []nav.Pose) linear.Vector {
	return asVector(e.pose.Relative(poses[e.from].Relative(poses[e.to])))
}

// chi2 is the square of the residual, in standard deviations.
func (e *edge) chi2(poses []nav.Pose) float64 {
	r := e.residual(poses)
	return r.Dot(e.information.Times(r))
}

// cost is what optimise minimises.
func (g *graph) cost() (sum float64) {
	for i := range g.edges {
		chi2 := g.edges[i].chi2(g.poses)
		if g.edges[i].robust {
			chi2 = halfWeightChi2 * math.Log1p(chi2/halfWeightChi2)
		}
		sum += chi2
	}
	return sum
}

// optimise moves all poses but the first to agree with the edges, by
// reweighted Gauss-Newton steps.
func (g *graph) optimise(job *job, maxSteps int) {
	equations := newSystem(len(g.poses), g.edges)
	for step := 0; step < maxSteps && !job.cancelled(); step++ {
		equations.reset()
		anchor := diagonalInformation(1e-4, 1e-4)
		equations.addDiagonal(0, &anchor, linear.Vector{})
		for i := range g.edges {
			e := &g.edges[i]
			weight := 1.0
			if e.robust {
				weight = 1 / (1 + e.chi2(g.poses)/halfWeightChi2)
			}
			g.linearise(equations, e, weight)
		}
		settled := true
		for k, change := range equations.solve() {
			g.poses[k] = g.poses[k].Compose(asPose(change))
			settled = settled && !apart(asPose(change), nav.Pose{}, 5e-3, 1e-3)
		}
		if settled {
			break
		}
	}
}

func (g *graph) linearise(equations *system, e *edge, weight float64) {
	// The residual follows a change of e.to one for one; lever is the
	// transpose of how it follows a change of e.from.
	back := g.poses[e.to].Relative(g.poses[e.from]).Frame()
	cos, sin := back.Ahead.X, back.Ahead.Y
	lever := linear.Matrix{{-cos, -sin, 0}, {sin, -cos, 0}, {-back.Origin.Y, back.Origin.X, -1}}
	var atTo, between, atFrom linear.Matrix
	atTo.Add(weight, &e.information)
	between.AddProduct(1, &lever, &atTo)
	atFrom.AddProduct(1, &between, &lever)
	residual := e.residual(g.poses)
	equations.addDiagonal(e.to, &atTo, atTo.Times(residual))
	equations.addDiagonal(e.from, &atFrom, between.Times(residual))
	equations.addBetween(e.from, e.to, &between)
}

// separation returns how far it is from a key to every key along the edges,
// which bounds how far their poses can have drifted apart. It is exact for
// ways that change direction in time only a few times, and never too small.
func (g *graph) separation(from int) []float64 {
	const sweeps, unreached = 3, 1e9
	far := slices.Repeat([]float64{unreached}, len(g.poses))
	far[from] = 0
	relax := func(e *edge) {
		length := e.pose.Norm() + 0.05 // turning on the spot drifts too
		far[e.to] = min(far[e.to], far[e.from]+length)
		far[e.from] = min(far[e.from], far[e.to]+length)
	}
	for range sweeps {
		for i := len(g.edges) - 1; i >= 0; i-- {
			relax(&g.edges[i])
		}
		for i := range g.edges {
			relax(&g.edges[i])
		}
	}
	return far
}
