package scip

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"roverd/lidar"
)

// Values below this are error codes, not millimetres.
const firstDistance = 20

// geometry is what the sensor says of itself in answer to PP.
type geometry struct {
	minMM, maxMM       int
	stepsPerTurn       int
	first, last, front int // steps
	rpm                int
}

func parseGeometry(fields map[string]string) (g geometry, err error) {
	read := func(key string, lo, hi int) int {
		n, bad := strconv.Atoi(fields[key])
		if err == nil && (bad != nil || n < lo || n > hi) {
			err = fmt.Errorf("the sensor gives its %s as %.16q, but it must be from %d to %d", key, fields[key], lo, hi)
		}
		return n
	}
	g.minMM = read("DMIN", 0, 10_000)
	g.maxMM = read("DMAX", g.minMM+1, 1_000_000)
	g.stepsPerTurn = read("ARES", 4, 100_000)
	g.first = read("AMIN", 0, g.stepsPerTurn)
	g.last = read("AMAX", g.first, min(9999, g.first+min(g.stepsPerTurn, lidar.MaxBeams-1)))
	g.front = read("AFRT", 0, g.stepsPerTurn)
	g.rpm = read("SCAN", 60, 60_000)
	return g, err
}

func (g geometry) period() time.Duration { return time.Minute / time.Duration(g.rpm) }

// A layout is how a scan's values are laid out, which its echo tells.
type layout struct {
	first, cluster, count int
	width, stride         int // characters of a distance, and from one to the next
}

func parseLayout(echo []byte) (l layout, ok bool) {
	if len(echo) < 12 || echo[0] != 'M' && echo[0] != 'G' {
		return l, false
	}
	switch echo[1] {
	case 'S':
		l.width, l.stride = 2, 2
	case 'D':
		l.width, l.stride = 3, 3
	case 'E':
		l.width, l.stride = 3, 6
	default:
		return l, false
	}
	first, firstOK := decimal(echo[2:6])
	last, lastOK := decimal(echo[6:10])
	cluster, clusterOK := decimal(echo[10:12])
	l.first, l.cluster = first, max(1, cluster)
	l.count = (last-first)/l.cluster + 1
	return l, firstOK && lastOK && clusterOK && last >= first && l.count <= lidar.MaxBeams
}

// A decoder turns replies into scans.
type decoder struct {
	geometry
	joined []byte
}

// decode fills in all of the scan but its time, and returns the sensor's stamp. Values that
// are not distances are kept: they lie outside the scan's limits.
func (d *decoder) decode(r reply, scan *lidar.Scan) (stamp int, ok bool) {
	l, ok := parseLayout(r.echo)
	if !ok || !r.is("99") && !r.is("00") {
		return 0, false
	}
	line, rest := cutLine(r.payload)
	line = stripChecksum(line)
	stamp, ok = number(line)
	if !ok || len(line) != 4 {
		return 0, false
	}
	for d.joined = d.joined[:0]; len(rest) > 0; {
		line, rest = cutLine(rest)
		d.joined = append(d.joined, stripChecksum(line)...)
	}
	if len(d.joined) != l.count*l.stride { // a line was bad, or lost, which no sum shows
		return 0, false
	}
	scan.Ranges = slices.Grow(scan.Ranges[:0], l.count)[:l.count]
	for i := range scan.Ranges {
		mm, ok := number(d.joined[i*l.stride:][:l.width])
		if !ok {
			return 0, false
		}
		scan.Ranges[i] = float32(mm) / 1000
	}
	step := 2 * math.Pi / float64(d.stepsPerTurn)
	scan.AngleMin, scan.Step = float64(l.first-d.front)*step, float64(l.cluster)*step
	scan.RangeMin, scan.RangeMax = float32(max(d.minMM, firstDistance))/1000, float32(d.maxMM)/1000
	scan.BeamSec = d.period().Seconds() * float64(l.cluster) / float64(d.stepsPerTurn)
	scan.First, scan.Clockwise, scan.Intensities = 0, false, scan.Intensities[:0]
	return stamp, true
}
