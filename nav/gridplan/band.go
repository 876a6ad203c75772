package gridplan

import (
	"math"

	"roverd/nav"
)

// The band is a stiff string under unit tension, which obstacles push away.
const (
	bandRounds = 8
	bandTries  = 4    // in a round, to find a move that loses no clearance
	stiffness  = 0.3  // m²; bends spread over about its square root
	drag       = 1.0  // 1/m²; keeps each round's move small
	pushForce  = 12.0 // 1/m, where the rover can only just swing
	tightForce = 8.0  // times more at the limit, so that doors are taken square-on
	crestWidth = 0.08 // metres from the middle of a gap in which the push fades out
	pinned     = 1e9  // a hold that lets nothing move
)

type bead struct {
	at, next nav.Point
	near     contact // of at
	nextNear contact
	floor    float64 // the least clearance it may be moved to
	brake    float64 // added to hold, once it has been moved too far
	hold     float64 // force that a metre's move would meet

	pivot, lower1, lower2 float64 // its row of the factorised system
	push                  nav.Point
}

// A band turns a lattice path into one that is good to drive.
type band struct {
	*world
	spacing float64
	beads   []bead
	marks   []mark
	points  []nav.Point
}

// smooth returns a new path with the ends of raw, which it overwrites.
func (b *band) smooth(raw []nav.Point, step float64) []nav.Point {
	b.spacing = 1.5 * step
	b.thread(b.straighten(raw, step))
	for range bandRounds {
		b.relax()
	}
	b.points = b.points[:0]
	for i := range b.beads {
		b.points = append(b.points, b.beads[i].at)
	}
	return b.thin([]nav.Point{b.points[0]}, b.points)
}

// thread spaces beads along a path, with one on each corner.
func (b *band) thread(path []nav.Point) {
	b.beads = append(b.beads[:0], bead{at: path[0]})
	for i, p := range path[1:] {
		parts := max(1, int(math.Round(p.Dist(path[i])/b.spacing)))
		for k := parts - 1; k >= 0; k-- {
			b.beads = append(b.beads, bead{at: p.Lerp(path[i], float64(k)/float64(parts))})
		}
	}
	last := len(b.beads) - 1
	for i := range b.beads {
		b.beads[i].near = b.nearest(b.beads[i].at, b.comfort)
	}
	for i := range b.beads {
		d, floor := &b.beads[i], b.swing
		for k := max(0, i-2); k <= min(last, i+2); k++ { // beads slide along a little
			floor = min(floor, b.beads[k].near.dist)
		}
		d.floor = max(b.limit, floor-giveWay)
		if i == 0 || i == last || d.near.dist < b.limit {
			d.brake = pinned
		}
	}
}

// relax moves the beads towards balance, as far as it can with no loss of clearance.
func (b *band) relax() {
	for i := range b.beads {
		b.feel(&b.beads[i])
	}
	for range bandTries {
		b.solve()
		safe := b.vet()
		if safe {
			for i := range b.beads {
				d := &b.beads[i]
				d.at, d.near = d.next, d.nextNear
			}
			return
		}
	}
}

// feel works out the push on a bead, and how fast that falls as it yields.
func (b *band) feel(d *bead) {
	d.push, d.hold = nav.Point{}, drag
	u := b.unease(d.near.dist)
	if u == 0 {
		return
	}
	_, room := b.centre(d.at, crestWidth)
	force, fade := pushForce*u*u, max(0, room-d.near.dist)/crestWidth
	force *= 1 + tightForce*max(0, min(1, (b.swing+crestWidth-d.near.dist)/(b.swing+crestWidth-b.limit)))
	d.push = d.near.away.Scale(force * fade)
	d.hold += 2 * force / (u * wallMargin)
	if fade < 0.9 || force > d.hold*crestWidth {
		d.hold += force / crestWidth
	}
}

// vet reports whether the proposed move is safe, and brakes the beads for which it is not.
func (b *band) vet() bool {
	safe := true
	for i := range b.beads {
		d := &b.beads[i]
		d.nextNear = b.nearest(d.next, b.comfort)
		// A bead that stays within its own clearance cannot jump a wall.
		if d.brake < pinned && (d.nextNear.dist < d.floor || d.next.Dist(d.at) > d.near.dist) {
			d.brake, safe = min(pinned, 10*(d.brake+d.hold)+1000), false
		}
		if i > 0 && !b.joined(&b.beads[i-1], d) {
			b.beads[i-1].brake, d.brake, safe = pinned, pinned, false
		}
	}
	return safe
}

func (b *band) joined(p, q *bead) bool {
	room, chord := min(p.nextNear.dist, q.nextNear.dist), p.next.Sub(q.next)
	return room*room >= b.limit*b.limit+chord.Dot(chord)/4 ||
		p.next == p.at && q.next == q.at || b.drivable(p.next, q.next)
}

// solve finds where tension, stiffness, push and hold balance. The system has
// five diagonals, and is solved by Cholesky's method.
func (b *band) solve() {
	beads, last := b.beads, len(b.beads)-1
	tension := 1 / (b.spacing * b.spacing)
	bend := stiffness * tension * tension
	bends := func(i int) float64 { // at bead i; the ends are hinges
		if i <= 0 || i >= last {
			return 0
		}
		return bend
	}
	curve := func(i int) nav.Point {
		if i <= 0 || i >= last {
			return nav.Point{}
		}
		return beads[i-1].at.Sub(beads[i].at).Add(beads[i+1].at.Sub(beads[i].at))
	}
	var none bead
	row := func(i int) *bead {
		if i < 0 || i > last {
			return &none
		}
		return &beads[i]
	}
	for i := range beads {
		d, p, q := row(i), row(i-1), row(i-2)
		force := d.push.Add(curve(i).Scale(tension + 2*bend)).Sub(curve(i - 1).Add(curve(i + 1)).Scale(bend))
		d.pivot = d.hold + d.brake + 2*tension + bends(i-1) + 4*bends(i) + bends(i+1) -
			p.lower1*p.lower1*p.pivot - q.lower2*q.lower2*q.pivot
		d.lower1 = (-tension - 2*bends(i) - 2*bends(i+1) - p.lower1*p.lower2*p.pivot) / d.pivot
		d.lower2 = bends(i+1) / d.pivot
		d.next = force.Sub(p.next.Scale(p.lower1)).Sub(q.next.Scale(q.lower2))
	}
	for i := last; i >= 0; i-- {
		d := row(i)
		d.next = d.next.Scale(1 / d.pivot).Sub(row(i + 1).next.Scale(d.lower1)).Sub(row(i + 2).next.Scale(d.lower2))
	}
	for i := range beads {
		d := row(i)
		d.next = d.at.Add(d.next)
		if d.brake >= pinned {
			d.next = d.at
		}
	}
}
