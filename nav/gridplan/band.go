package gridplan

import (
	"math"

	"roverd/nav"
)

// The band is a stiff string under unit tension, which obstacles push away.
const (
	bandRounds  = 8
	bandTries   = 4    // in a round, to find a move that loses no clearance
	stiffness   = 0.3  // m²; bends spread over about its square root
	baseDamping = 1.0  // 1/m²; keeps each round's move small
	pushForce   = 12.0 // 1/m, where the rover can only just turn
	tightForce  = 8.0  // times more at the limit, so that doors are taken square-on
	ridgeWidth  = 0.08 // metres from the middle of a gap in which the push fades out
	pinned      = 1e9  // damping that prevents any move
)

type bandNode struct {
	at, next     nav.Point
	near         contact // of at
	nextNear     contact
	minClearance float64 // the least clearance it may be moved to
	extraDamping float64 // added to damping after a move was rejected
	damping      float64 // resisting force for each metre moved

	pivot, lower1, lower2 float64 // its row of the factorised system
	push                  nav.Point
}

// A band turns a lattice path into one that is good to drive.
type band struct {
	*world
	spacing float64
	nodes   []bandNode
	costs   []pathCost
	points  []nav.Point
}

// smooth returns a new path with the ends of raw, which it overwrites.
func (b *band) smooth(raw []nav.Point, step float64) []nav.Point {
	b.spacing = 1.5 * step
	b.placeNodes(b.straighten(raw, step))
	for range bandRounds {
		b.relax()
	}
	b.points = b.points[:0]
	for i := range b.nodes {
		b.points = append(b.points, b.nodes[i].at)
	}
	return b.simplify([]nav.Point{b.points[0]}, b.points)
}

// placeNodes spaces nodes along a path, with one on each corner.
func (b *band) placeNodes(path []nav.Point) {
	b.nodes = append(b.nodes[:0], bandNode{at: path[0]})
	for i, p := range path[1:] {
		parts := max(1, int(math.Round(p.Dist(path[i])/b.spacing)))
		for k := parts - 1; k >= 0; k-- {
			b.nodes = append(b.nodes, bandNode{at: p.Lerp(path[i], float64(k)/float64(parts))})
		}
	}
	last := len(b.nodes) - 1
	for i := range b.nodes {
		b.nodes[i].near = b.nearest(b.nodes[i].at, b.preferred)
	}
	for i := range b.nodes {
		d, floor := &b.nodes[i], b.turn
		for k := max(0, i-2); k <= min(last, i+2); k++ { // nodes slide along the path a little
			floor = min(floor, b.nodes[k].near.dist)
		}
		d.minClearance = max(b.limit, floor-clearanceSlack)
		if i == 0 || i == last || d.near.dist < b.limit {
			d.extraDamping = pinned
		}
	}
}

// relax moves the nodes towards equilibrium, as far as it can without losing clearance.
func (b *band) relax() {
	for i := range b.nodes {
		b.repel(&b.nodes[i])
	}
	for range bandTries {
		b.solve()
		safe := b.checkMove()
		if safe {
			for i := range b.nodes {
				d := &b.nodes[i]
				d.at, d.near = d.next, d.nextNear
			}
			return
		}
	}
}

// repel computes the obstacles' force on a node, and how fast that falls as the node moves away.
func (b *band) repel(d *bandNode) {
	d.push, d.damping = nav.Point{}, baseDamping
	u := b.proximity(d.near.dist)
	if u == 0 {
		return
	}
	_, room := b.centre(d.at, ridgeWidth)
	force, fade := pushForce*u*u, max(0, room-d.near.dist)/ridgeWidth
	force *= 1 + tightForce*max(0, min(1, (b.turn+ridgeWidth-d.near.dist)/(b.turn+ridgeWidth-b.limit)))
	d.push = d.near.away.Scale(force * fade)
	d.damping += 2 * force / (u * wallMargin)
	if fade < 0.9 || force > d.damping*ridgeWidth {
		d.damping += force / ridgeWidth
	}
}

// checkMove reports whether the proposed move is safe, and damps the nodes for which it is not.
func (b *band) checkMove() bool {
	safe := true
	for i := range b.nodes {
		d := &b.nodes[i]
		d.nextNear = b.nearest(d.next, b.preferred)
		// A node that moves less than its clearance cannot jump a wall.
		if d.extraDamping < pinned && (d.nextNear.dist < d.minClearance || d.next.Dist(d.at) > d.near.dist) {
			d.extraDamping, safe = min(pinned, 10*(d.extraDamping+d.damping)+1000), false
		}
		if i > 0 && !b.joined(&b.nodes[i-1], d) {
			b.nodes[i-1].extraDamping, d.extraDamping, safe = pinned, pinned, false
		}
	}
	return safe
}

func (b *band) joined(p, q *bandNode) bool {
	room, chord := min(p.nextNear.dist, q.nextNear.dist), p.next.Sub(q.next)
	return room*room >= b.limit*b.limit+chord.Dot(chord)/4 ||
		p.next == p.at && q.next == q.at || b.drivable(p.next, q.next)
}

// solve finds where tension, stiffness, repulsion and damping balance. The system has five diagonals, and is solved by
// Cholesky's method.
func (b *band) solve() {
	nodes, last := b.nodes, len(b.nodes)-1
	tension := 1 / (b.spacing * b.spacing)
	bend := stiffness * tension * tension
	bends := func(i int) float64 { // at node i; the ends are hinges
		if i <= 0 || i >= last {
			return 0
		}
		return bend
	}
	curve := func(i int) nav.Point {
		if i <= 0 || i >= last {
			return nav.Point{}
		}
		return nodes[i-1].at.Sub(nodes[i].at).Add(nodes[i+1].at.Sub(nodes[i].at))
	}
	var none bandNode
	row := func(i int) *bandNode {
		if i < 0 || i > last {
			return &none
		}
		return &nodes[i]
	}
	for i := range nodes {
		d, p, q := row(i), row(i-1), row(i-2)
		force := d.push.Add(curve(i).Scale(tension + 2*bend)).Sub(curve(i - 1).Add(curve(i + 1)).Scale(bend))
		d.pivot = d.damping + d.extraDamping + 2*tension + bends(i-1) + 4*bends(i) + bends(i+1) -
			p.lower1*p.lower1*p.pivot - q.lower2*q.lower2*q.pivot
		d.lower1 = (-tension - 2*bends(i) - 2*bends(i+1) - p.lower1*p.lower2*p.pivot) / d.pivot
		d.lower2 = bends(i+1) / d.pivot
		d.next = force.Sub(p.next.Scale(p.lower1)).Sub(q.next.Scale(q.lower2))
	}
	for i := last; i >= 0; i-- {
		d := row(i)
		d.next = d.next.Scale(1 / d.pivot).Sub(row(i + 1).next.Scale(d.lower1)).Sub(row(i + 2).next.Scale(d.lower2))
	}
	for i := range nodes {
		d := row(i)
		d.next = d.at.Add(d.next)
		if d.extraDamping >= pinned {
			d.next = d.at
		}
	}
}
