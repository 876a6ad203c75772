package laserlog

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"roverd/internal/format/textfile"
	"roverd/nav"
)

// The CARMEN lines that hold scans.
const (
	flaser     = "FLASER"
	robotLaser = "ROBOTLASER1"
)

const (
	maxBeams    = 10_000
	maxPosition = 1e7  // metres; room for UTM
	maxTime     = 1e12 // seconds
	noReturn    = 50.0 // metres
	stampFields = 3    // time, host, and the logger's time
)

var errShort = errors.New("the line ends early")

// fields reads a line's words in turn, and keeps the first failure.
type fields struct {
	words []string
	next  int
	err   error
}

func parseSweep(kind string, words []string) (sweep, error) {
	f := &fields{words: words, next: 1}
	var s sweep
	if kind == flaser {
		n := f.count("the number of beams")
		f.expect(n + 6 + stampFields)
		// The beams cover half a turn; an even number of them leaves out the last.
		s.points = f.echoes(n, -math.Pi/2, math.Pi/float64(max(1, n-n%2)), noReturn)
		s.laser, s.robot = f.pose(), f.pose()
	} else {
		f.next++ // the laser's type
		first := f.number("the first angle", -7, 7)
		f.next++ // the field of view
		step, reach := f.number("the angle between beams", -7, 7), f.number("the greatest range", 0, maxPosition)
		f.next += 2 // accuracy and remission mode
		s.points = f.echoes(f.count("the number of beams"), first, step, min(reach, noReturn))
		remissions := f.count("the number of remissions")
		f.next += remissions
		s.laser, s.robot = f.pose(), f.pose()
		// Speeds and safety distances follow, and in later versions a turning axis.
		f.next = max(f.next+4, min(f.next+5, len(words)-stampFields))
		f.expect(stampFields)
	}
	s.time = f.number("the time", -maxTime, maxTime)
	return s, f.err
}

// expect checks how many words are left: with a wrong count of beams, a range would be taken for a pose.
func (f *fields) expect(left int) {
	switch want := f.next + left; {
	case f.err != nil:
	case len(f.words) < want:
		f.err = fmt.Errorf("%w: it has %d fields, and needs %d", errShort, len(f.words), want)
	case len(f.words) > want:
		f.err = fmt.Errorf("the line has %d fields, but its number of beams calls for %d", len(f.words), want)
	}
}

// float reads any number, including infinity and NaN.
func (f *fields) float(what string) float64 {
	f.next++
	if f.err != nil {
		return 0
	}
	if f.next >= len(f.words) { // the last word is never a number that is needed
		f.err = fmt.Errorf("%w, at %s", errShort, what)
		return 0
	}
	// A logger may follow its locale and write decimal commas, but it never groups thousands.
	v, err := strconv.ParseFloat(strings.Replace(f.words[f.next-1], ",", ".", 1), 64)
	if err != nil {
		f.failf(what, "a number")
	}
	return v
}

func (f *fields) failf(what, format string, args ...any) {
	f.err = fmt.Errorf("field %d, %s, is %s, but must be %s", f.next, what, textfile.Quote(f.words[f.next-1]), fmt.Sprintf(format, args...))
}

func (f *fields) number(what string, lo, hi float64) float64 {
	v := f.float(what)
	if f.err == nil && (math.IsNaN(v) || v < lo || v > hi) {
		f.failf(what, "from %g to %g", lo, hi)
		return 0
	}
	return v
}

func (f *fields) count(what string) int {
	v := f.number(what, 0, maxBeams)
	if f.err == nil && v != math.Trunc(v) {
		f.failf(what, "a whole number")
	}
	return int(v)
}

func (f *fields) pose() nav.Pose {
	x, y := f.number("a pose's x", -maxPosition, maxPosition), f.number("a pose's y", -maxPosition, maxPosition)
	return nav.Pose{Point: nav.Point{X: x, Y: y}, Yaw: nav.WrapAngle(f.number("a heading", -maxPosition, maxPosition))}
}

func (f *fields) echoes(beams int, first, step, reach float64) []nav.Point {
	points := make([]nav.Point, 0, beams)
	for i := range beams {
		if r := f.float("a range"); r > 0 && r < reach {
			points = append(points, nav.Pose{Yaw: first + float64(i)*step}.Frame().Ahead.Scale(r))
		}
	}
	if len(points) < beams/2 { // so that the limit on echoes bounds the memory
		return append([]nav.Point(nil), points...)
	}
	return points
}
