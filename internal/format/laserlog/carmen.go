package laserlog

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"roverd/internal/format/textfile"
	"roverd/nav"
)

const (
	maxTextBytes = 1 << 30 // once unpacked
	maxLines     = 10_000_000
	maxLineBytes = 1 << 20
	maxFields    = 100_000_000 // in all scans together; a beam without an echo takes time too
	maxMount     = 2.0         // metres from the rover's origin
)

// A sweep is a scan as a CARMEN line has it.
type sweep struct {
	time         float64
	laser, robot nav.Pose
	points       []nav.Point // in the laser's frame
}

// ReadCarmen reads a CARMEN log, plain or gzipped. Errors name the file.
func ReadCarmen(path string) (*Log, error) {
	file, size, err := textfile.Open(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read from
	if size == 0 {
		return nil, fmt.Errorf("%s: is empty", path)
	}
	content := bufio.NewReader(file)
	if magic, _ := content.Peek(2); string(magic) != "\x1f\x8b" {
		return readLines(path, content)
	}
	text, err := gzip.NewReader(content)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return new(Log).Finish(path, true)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return readLines(path, text)
}

// readLines uses only the kind of scan line that comes first, since a log may have every scan as both kinds.
func readLines(path string, text io.Reader) (*Log, error) {
	l, cut := &Log{}, false
	limited := &io.LimitedReader{R: text, N: maxTextBytes + 1}
	lines := textfile.NewLines(limited, maxLineBytes)
	var kind string
	var lasers []nav.Pose
	number, fields := 1, 0
	for ; lines.Scan() && limited.N > 0; number++ {
		if number > maxLines || fields > maxFields {
			return nil, fmt.Errorf("%s: the log is too long: the limits are %d lines and %d numbers", path, maxLines, maxFields)
		}
		if number == 1 && bytes.IndexByte(lines.Bytes(), 0) >= 0 {
			return nil, fmt.Errorf("%s: is neither a field log nor a CARMEN log, plain or gzipped", path)
		}
		found := kindOf(lines.Bytes())
		kind = cmp.Or(kind, found)
		if found == "" || found != kind {
			continue
		}
		words := strings.Fields(lines.Text())
		fields += len(words)
		s, err := parseSweep(kind, words)
		if err == nil {
			lasers = append(lasers, s.laser)
			err = l.Add(Scan{Time: s.time, Odometry: s.robot, Points: s.points})
		}
		cut = lines.Unended() && errors.Is(err, errShort)
		if err != nil && !cut {
			return nil, fmt.Errorf("%s:%d: %s: %w", path, number, kind, err)
		}
	}
	switch err := lines.Err(); {
	case limited.N == 0:
		return nil, fmt.Errorf("%s: holds more than %d GiB of text", path, maxTextBytes>>30)
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("%s:%d: the line is longer than %d bytes", path, number, maxLineBytes)
	case errors.Is(err, io.ErrUnexpectedEOF):
		cut = true
	case err != nil:
		return nil, fmt.Errorf("%s:%d: %w", path, number, err)
	}
	l.mount(lasers)
	return l.Finish(path, cut)
}

// kindOf returns which kind of scan a line holds, or "".
func kindOf(line []byte) string {
	for word := range bytes.FieldsSeq(line) {
		for _, kind := range [...]string{flaser, robotLaser} {
			if bytes.EqualFold(word, []byte(kind)) {
				return kind
			}
		}
		break
	}
	return ""
}

// mount puts the echoes in the rover's frame. The laser's pose gives its mount only if it is fixed
// relative to the rover's: in a corrected log it is a SLAM result instead, and in some logs it is the only pose.
func (l *Log) mount(lasers []nav.Pose) {
	const slack = 0.02 // metres and radians
	if len(lasers) == 0 {
		return
	}
	mount := l.Scans[0].Odometry.Relative(lasers[0])
	fixed, moves := mount.Norm() <= maxMount, false
	for i, scan := range l.Scans {
		off := scan.Odometry.Compose(mount).Relative(lasers[i])
		fixed = fixed && off.Norm() < slack && math.Abs(off.Yaw) < slack
		moves = moves || scan.Odometry != l.Scans[0].Odometry
	}
	frame := mount.Frame()
	for i := range l.Scans {
		scan := &l.Scans[i]
		if fixed {
			scan.Mount = mount
			for j, p := range scan.Points {
				scan.Points[j] = frame.Outer(p)
			}
		} else if !moves {
			scan.Odometry = lasers[i]
		}
	}
}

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
