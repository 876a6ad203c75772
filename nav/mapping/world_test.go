package mapping_test

import (
	"math"
	"math/rand/v2"

	"roverd/nav"
	"roverd/nav/mapping"
)

type wall struct{ a, b nav.Point }

func rectangle(x0, y0, x1, y1 float64) []wall {
	a, b, c, d := nav.Point{X: x0, Y: y0}, nav.Point{X: x1, Y: y0}, nav.Point{X: x1, Y: y1}, nav.Point{X: x0, Y: y1}
	return []wall{{a, b}, {b, c}, {c, d}, {d, a}}
}

// A drive records a rover with noisy LiDARs and wheels, from the origin.
type drive struct {
	walls   []wall
	mounts  []nav.Pose // scan in turn, each over half a circle
	beams   int
	reach   float64
	stride  float64 // metres or radians between scans
	stretch float64 // share by which the wheels overstate distance
	veer    float64 // radians a metre that they imagine

	random         *rand.Rand
	pose, odometry nav.Pose
	truth          []nav.Pose
	scans          []mapping.Scan
}

func newDrive(walls []wall) *drive {
	return &drive{
		walls: walls, mounts: []nav.Pose{pose(0.2, 0, 0)}, beams: 180, reach: 12, stride: 0.3,
		random: rand.New(rand.NewPCG(1, 2)),
	}
}

func (d *drive) scan() {
	s := mapping.Scan{Odometry: d.odometry, Mount: d.mounts[len(d.scans)%len(d.mounts)]}
	for beam := range d.beams {
		ray := s.Mount.Compose(pose(0, 0, math.Pi*(float64(beam)/float64(d.beams)-0.5)))
		world, nearest := d.pose.Compose(ray).Frame(), d.reach
		for _, w := range d.walls {
			to, along := w.a.Sub(world.Origin), w.b.Sub(w.a)
			slant := world.Ahead.Cross(along)
			if r, t := to.Cross(along)/slant, to.Cross(world.Ahead)/slant; r > 0 && t >= 0 && t <= 1 {
				nearest = min(nearest, r)
			}
		}
		if nearest < d.reach {
			s.Points = append(s.Points, ray.Advance(nearest+0.015*d.random.NormFloat64(), 0).Point)
		}
	}
	d.scans, d.truth = append(d.scans, s), append(d.truth, d.pose)
}

// move drives an arc, scanning before each stride.
func (d *drive) move(distance, turn float64) {
	strides := math.Ceil((math.Abs(distance) + math.Abs(turn)) / d.stride)
	distance, turn = distance/strides, turn/strides
	for range int(strides) {
		d.scan()
		d.pose = d.pose.Advance(distance, turn)
		d.odometry = d.odometry.Advance(distance*(1+d.stretch+0.02*d.random.NormFloat64()),
			turn*(1+0.05*d.random.NormFloat64())+d.veer*distance)
	}
}

// lap drives a rectangle anticlockwise.
func (d *drive) lap(width, height float64) {
	for _, side := range []float64{width, height, width, height} {
		d.move(side, 0)
		d.move(0, math.Pi/2)
	}
}

func (d *drive) worstError(poses []nav.Pose) (worst float64) {
	for i, p := range poses {
		worst = max(worst, p.Dist(d.truth[i].Point))
	}
	return worst
}
