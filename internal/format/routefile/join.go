package routefile

import (
	"fmt"
	"math"

	"roverd/nav"
	"roverd/nav/graph"
)

const (
	maxGap        = 25 // metres from the end of an edge to its node; more means a wrong file
	maxNeighbours = 16 // edges used to locate a node
)

// join turns the links into a graph. A node is at the mean of its edges' ends, so
// one that no edge touches has no position, and is left out.
func (f *folder) join() (*graph.Graph, error) {
	f.orient()
	sums, counts := make([]nav.Point, len(f.junctions)), make([]int, len(f.junctions))
	for _, l := range f.links {
		first, last := l.ends()
		sums[l.from] = sums[l.from].Add(first)
		sums[l.to] = sums[l.to].Add(last)
		counts[l.from]++
		counts[l.to]++
	}
	g, place := &graph.Graph{}, make([]int, len(f.junctions))
	for i, j := range f.junctions {
		if counts[i] > 0 {
			place[i] = len(g.Nodes)
			g.Nodes = append(g.Nodes, graph.Node{Label: j.label, Point: sums[i].Scale(1 / float64(counts[i]))})
		}
	}
	worst, culprit := 0.0, link{}
	for _, l := range f.links {
		from, to := place[l.from], place[l.to]
		first, last := l.ends()
		if gap := max(first.Dist(g.Nodes[from].Point), last.Dist(g.Nodes[to].Point)); gap > worst {
			worst, culprit = gap, l
		}
		g.Edges = append(g.Edges, graph.Edge{From: from, To: to, Waypoints: l.waypoints})
		if l.reversible {
			g.Edges = append(g.Edges, graph.Edge{From: to, To: from, Waypoints: Reversed(l.waypoints)})
		}
	}
	if worst > maxGap {
		return nil, fmt.Errorf("%s: does not meet the other edges at %q and %q: it ends %.0f m off, beyond the limit of %d m",
			culprit.path, f.junctions[culprit.from].label, f.junctions[culprit.to].label, worst, maxGap)
	}
	return g, nil
}

func (l link) ends() (first, last nav.Point) {
	return l.waypoints[0].Point, l.waypoints[len(l.waypoints)-1].Point
}

// pair names the two nodes of a link, whichever is the source.
func (l link) pair() [2]int { return [2]int{min(l.from, l.to), max(l.from, l.to)} }

// A fit says by how many metres a track misses its nodes, as stored and turned round.
type fit struct{ stored, turned float64 }

// clear reports whether one direction fits much better than the other.
func (f fit) clear() bool { return 2*min(f.stored, f.turned) < max(f.stored, f.turned) }

func fitOf[P any](dist func(P, P) float64, first, last, source, target P) fit {
	return fit{dist(first, source) + dist(last, target), dist(last, source) + dist(first, target)}
}

// orient turns round the tracks that are stored from target to source. It compares each with nodes.csv, then with
// the edges to other nodes, then with the first edge between the same two nodes. If none decides, the track is kept.
func (f *folder) orient() {
	touching := make([][]link, len(f.junctions))
	for _, l := range f.links {
		for _, node := range l.pair() {
			if len(touching[node]) < maxNeighbours {
				touching[node] = append(touching[node], l)
			}
		}
	}
	twins := map[[2]int]link{}
	for _, l := range f.links {
		verdict := f.fitToNodes(l)
		if !verdict.clear() {
			verdict = l.fitToNeighbours(touching[l.from], touching[l.to])
		}
		if twin, ok := twins[l.pair()]; !ok {
			twins[l.pair()] = l
		} else if !verdict.clear() {
			verdict = l.fitToTwin(twin)
		}
		if l.from != l.to && verdict.clear() && verdict.turned < verdict.stored {
			l.waypoints = Reversed(l.waypoints)
		}
	}
}

func (f *folder) fitToNodes(l link) fit {
	source, target := f.junctions[l.from], f.junctions[l.to]
	switch {
	case source.hasPoint && target.hasPoint && !l.geographic:
		first, last := l.ends()
		return fitOf(nav.Point.Dist, first, last, source.point, target.point)
	case source.hasFix && target.hasFix && l.fixes != nil:
		return fitOf(fix.dist, l.fixes[0], l.fixes[len(l.fixes)-1], source.fix, target.fix)
	}
	return fit{}
}

func (l link) fitToNeighbours(atSource, atTarget []link) fit {
	first, last := l.ends()
	return fit{l.gap(first, atSource) + l.gap(last, atTarget), l.gap(last, atSource) + l.gap(first, atTarget)}
}

// gap returns the mean distance from p to the nearer end of those links that lead to a third node.
func (l link) gap(p nav.Point, others []link) float64 {
	sum, n := 0.0, 0.0
	for _, other := range others {
		if other.pair() != l.pair() {
			first, last := other.ends()
			sum, n = sum+min(p.Dist(first), p.Dist(last)), n+1
		}
	}
	return sum / math.Max(n, 1)
}

func (l link) fitToTwin(twin link) fit {
	first, last := l.ends()
	source, target := twin.ends()
	if twin.from != l.from {
		source, target = target, source
	}
	return fitOf(nav.Point.Dist, first, last, source, target)
}
