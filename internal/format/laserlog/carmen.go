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
