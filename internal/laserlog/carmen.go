package laserlog

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"roverd/nav"
)

const (
	maxLineBytes = 1 << 20
	maxMount     = 2.0 // metres from the rover's origin
)

// A sweep is a scan as a CARMEN line has it.
type sweep struct {
	time         float64
	laser, robot nav.Pose
	points       []nav.Point // in the laser's frame
}

// readCarmen takes the lines of the kind that comes first, since a log may have every scan as both kinds.
func (l *Log) readCarmen(path string, text io.Reader) (cut bool, err error) {
	limited := &io.LimitedReader{R: text, N: maxBytes + 1}
	lines := bufio.NewReaderSize(limited, maxLineBytes)
	var kind string
	var lasers []nav.Pose
	for number := 1; ; number++ {
		line, err := lines.ReadSlice('\n')
		last, broken := err != nil, errors.Is(err, io.ErrUnexpectedEOF)
		switch {
		case limited.N == 0:
			return false, fmt.Errorf("%s: holds more than %d GiB of text", path, maxBytes>>30)
		case number == 1 && bytes.IndexByte(line, 0) >= 0:
			return false, fmt.Errorf("%s: is neither a field log nor a CARMEN log in UTF-8 text, plain or gzipped", path)
		case errors.Is(err, bufio.ErrBufferFull):
			return false, fmt.Errorf("%s:%d: the line is longer than %d bytes", path, number, maxLineBytes)
		case last && !broken && !errors.Is(err, io.EOF):
			return false, fmt.Errorf("%s:%d: %w", path, number, err)
		}
		words := strings.Fields(strings.TrimPrefix(string(line), "\ufeff"))
		if len(words) > 0 && (words[0] == kind || kind == "" && (words[0] == flaser || words[0] == robotLaser)) {
			kind = words[0]
			s, err := parseSweep(words)
			if err == nil {
				lasers = append(lasers, s.laser)
				err = l.add(Scan{Time: s.time, Odometry: s.robot, Points: s.points})
			}
			if last && errors.Is(err, errShort) {
				broken = true
			} else if err != nil {
				return false, fmt.Errorf("%s:%d: %s: %w", path, number, kind, err)
			}
		}
		if last {
			l.mount(lasers)
			return broken, nil //nolint:nilerr // the error only says that the text has ended
		}
	}
}

// mount puts the echoes in the rover's frame. The laser's pose gives its mount only if it keeps its place
// on the rover: in a corrected log it is a SLAM result instead, and in some logs it is the only pose.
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
