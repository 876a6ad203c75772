package sim

import (
	"math"

	"roverd/internal/format/worldfile"
	"roverd/nav"
)

// posts are the circles of a world file, indexed by square patches of ground.
type posts struct {
	all     []shape
	patches map[[2]int32][]int32 // indexes into all, by the patch of their centres
	size    float64              // of a patch; no less than any radius
}

func newPosts(circles []worldfile.Circle) *posts {
	p := &posts{patches: map[[2]int32][]int32{}, size: 2}
	for _, c := range circles {
		p.size = max(p.size, c.Radius)
	}
	for i, c := range circles {
		p.all = append(p.all, circle(c.Centre, c.Radius))
		patch := [2]int32{p.line(c.Centre.X), p.line(c.Centre.Y)}
		p.patches[patch] = append(p.patches[patch], int32(i))
	}
	return p
}

func (p *posts) line(at float64) int32 { return int32(math.Floor(at / p.size)) }

// near calls visit with every post that comes within radius of at, and with some others.
func (p *posts) near(at nav.Point, radius float64, visit func(*shape)) {
	radius += p.size
	if across := 2*radius/p.size + 1; across*across >= float64(len(p.all)) {
		for i := range p.all {
			visit(&p.all[i])
		}
		return
	}
	for y := p.line(at.Y - radius); y <= p.line(at.Y+radius); y++ {
		for x := p.line(at.X - radius); x <= p.line(at.X+radius); x++ {
			for _, i := range p.patches[[2]int32{x, y}] {
				visit(&p.all[i])
			}
		}
	}
}
