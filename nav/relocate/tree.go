package relocate

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"roverd/nav"
)

const (
	coarseEchoes = 100
	levels       = 5
	keepShare    = 0.75 // of the best score: what scores less is not looked at closely
	maxGuesses   = 250
	maxSquares   = 30_000_000 // that are scored in one search; it bounds the time
)

// A tree finds every pose at which many echoes are near walls, by branch and bound (Hess et al., 2016).
// A square of level n is 2ⁿ cells wide, and its score is at least that of any position in it.
type tree struct {
	walls      *walls
	cell       float64
	cols, rows int             // with a margin on each side
	levels     [levels][]uint8 // the best value in the square that has its corner at each cell

	yaw    float64
	turned [][2]int // the echoes at that yaw, in cells

	minScore, squares int
	guesses           map[[3]int]guess // the best of each neighbourhood
}

// margin is the cells around the map: a square that begins in it may still reach a wall.
const margin = 1<<(levels-1) + 2

type square struct{ x, y, score int }

type guess struct {
	pose  nav.Pose
	score int
}

// searchCoarsely returns the poses that deserve a close look, and whether it got through the whole map.
func searchCoarsely(w *walls, echoes []nav.Point) (poses []nav.Pose, whole bool) {
	t := newTree(w)
	t.minScore = int(0.8 * minFit * 255 * float64(len(echoes)))
	ranges := make([]float64, len(echoes))
	for i, p := range echoes {
		ranges[i] = p.Norm()
	}
	slices.Sort(ranges)
	// From one heading to the next, most echoes move by less than a cell and a half.
	headings := min(max(int(2*math.Pi*ranges[len(ranges)*4/5]/(1.5*t.cell)), 90), 720)
	const top, width = levels - 1, 1 << (levels - 1)
	for heading := range headings {
		t.turn(2*math.Pi*float64(heading)/float64(headings), echoes)
		for y := margin; y < t.rows-margin; y += width {
			for x := margin; x < t.cols-margin; x += width {
				t.descend(top, t.square(top, x, y))
			}
		}
		if t.squares > maxSquares {
			return nil, false
		}
	}
	for _, g := range t.shortlist() {
		poses = append(poses, g.pose)
	}
	return poses, true
}

func newTree(w *walls) *tree {
	const fine = 3 // points of the walls' lattice along a cell
	t := &tree{walls: w, cell: fine * w.step, guesses: map[[3]int]guess{}}
	t.cols, t.rows = w.cols/fine+1+2*margin, w.rows/fine+1+2*margin
	t.levels[0] = make([]uint8, t.cols*t.rows)
	for i := range t.levels[0] {
		cells := w.gap(t.centre(i%t.cols, i/t.cols)) / t.cell
		t.levels[0][i] = uint8(255 * min(max((2.2-cells)/1.4, 0), 1))
	}
	for n := 1; n < levels; n++ {
		below, half := t.levels[n-1], 1<<(n-1)
		t.levels[n] = slices.Clone(below)
		for y := range t.rows - half {
			for i := y * t.cols; i < (y+1)*t.cols-half; i++ {
				t.levels[n][i] = max(below[i], below[i+half], below[i+half*t.cols], below[i+half*t.cols+half])
			}
		}
	}
	return t
}

func (t *tree) centre(x, y int) nav.Point {
	return nav.Point{X: float64(x-margin) + 0.5, Y: float64(y-margin) + 0.5}.Scale(t.cell)
}

func (t *tree) turn(yaw float64, echoes []nav.Point) {
	t.yaw, t.turned = yaw, t.turned[:0]
	frame := nav.Pose{Yaw: yaw}.Frame()
	for _, p := range echoes {
		p = frame.Outer(p).Scale(1 / t.cell)
		t.turned = append(t.turned, [2]int{int(math.Round(p.X)), int(math.Round(p.Y))})
	}
}

// square scores a square. It returns a score of 0 as soon as minScore is out of reach.
func (t *tree) square(level, x, y int) square {
	t.squares++
	values, cols, rows := t.levels[level], t.cols, t.rows
	spare := 255*len(t.turned) - t.minScore
	for _, p := range t.turned {
		spare -= 255
		if u, v := x+p[0], y+p[1]; uint(u) < uint(cols) && uint(v) < uint(rows) {
			spare += int(values[v*cols+u])
		}
		if spare < 0 {
			return square{x, y, 0}
		}
	}
	return square{x, y, t.minScore + spare}
}

func (t *tree) descend(level int, s square) {
	switch {
	case s.score < t.minScore:
	case level == 0:
		t.keep(s)
	default:
		half := 1 << (level - 1)
		for quarter := range 4 {
			t.descend(level-1, t.square(level-1, s.x+quarter%2*half, s.y+quarter/2*half))
		}
	}
}

func (t *tree) keep(s square) {
	const cells, radians = 4, 0.2 // of a neighbourhood
	pose := nav.Pose{Point: t.centre(s.x, s.y), Yaw: t.yaw}
	key := [3]int{s.x / cells, s.y / cells, int(t.yaw / radians)}
	if s.score <= t.guesses[key].score || !t.walls.onFloor(pose.Point, t.cell/2) {
		return
	}
	t.guesses[key] = guess{pose, s.score}
	t.minScore = max(t.minScore, int(keepShare*float64(s.score)))
	if len(t.guesses) >= 4*maxGuesses {
		if best := t.shortlist(); len(best) == maxGuesses {
			t.minScore = best[len(best)-1].score + 1
		}
		maps.DeleteFunc(t.guesses, func(_ [3]int, g guess) bool { return g.score < t.minScore-1 })
	}
}

// shortlist returns the best guesses, in an order that does not depend on Go's map iteration.
func (t *tree) shortlist() []guess {
	best := slices.SortedFunc(maps.Values(t.guesses), func(a, b guess) int {
		return cmp.Or(b.score-a.score, cmp.Compare(a.pose.X, b.pose.X), cmp.Compare(a.pose.Y, b.pose.Y), cmp.Compare(a.pose.Yaw, b.pose.Yaw))
	})
	best = slices.DeleteFunc(best, func(g guess) bool { return g.score < t.minScore-1 })
	return best[:min(len(best), maxGuesses)]
}
