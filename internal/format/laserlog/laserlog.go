// Package laserlog reads the scans and the wheel odometry of a drive, from a field log or a CARMEN text log.
package laserlog

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"roverd/internal/format/textfile"
	"roverd/nav"
)

const (
	maxBytes  = 4 << 30
	maxScans  = 200_000
	maxEchoes = 40_000_000 // in all scans together; each takes 16 bytes
	maxMarks  = 10_000
)

// A Log is one drive.
type Log struct {
	Scans []Scan // in file order; there is at least one
	Marks []Mark
	// Start is where a field log's rover believed it was at the first scan; zero for CARMEN.
	Start    nav.Pose
	Warnings []string // each names the file

	echoes int
}

// A Scan is one sweep of one LiDAR.
type Scan struct {
	Time     float64     // seconds, as the log stamps it; it may step back
	Odometry nav.Pose    // of the rover, by its wheels
	Mount    nav.Pose    // of the LiDAR, in the rover's frame
	Points   []nav.Point // the echoes, in the rover's frame; there may be none
}

// A Mark is a note that the operator made while driving.
type Mark struct {
	Time float64
	Text string
	Scan int // the index of the last scan before it, or 0
}

// Read reads a whole log, and tells its kind by its content. Of a log that is
// cut short it returns what is whole, with a warning. Errors name the file.
func Read(path string) (*Log, error) {
	file, size, err := textfile.Open(path, maxBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read from
	if size == 0 {
		return nil, fmt.Errorf("%s: is empty", path)
	}
	log, content := &Log{}, bufio.NewReader(file)
	magic, _ := content.Peek(5) // a shorter file is neither MCAP nor gzip
	var cut bool
	switch {
	case bytes.HasPrefix(magic, []byte("\x89MCAP")):
		cut, err = log.readFieldLog(path)
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		cut, err = log.readGzip(path, content)
	default:
		cut, err = log.readCarmen(path, content)
	}
	switch {
	case err != nil:
		return nil, err
	case cut && len(log.Scans) == 0:
		return nil, fmt.Errorf("%s: is cut short before its first whole scan", path)
	case len(log.Scans) == 0:
		return nil, fmt.Errorf("%s: has no scans: it must be a field log with a LiDAR, or a CARMEN log with FLASER or ROBOTLASER1 lines", path)
	case log.echoes == 0:
		return nil, fmt.Errorf("%s: has no scans that show anything: all %d are without an echo", path, len(log.Scans))
	case cut:
		log.warnf("%s: is cut short or damaged; using the %d scans that are whole", path, len(log.Scans))
	}
	return log, nil
}

func (l *Log) readGzip(path string, packed io.Reader) (cut bool, err error) {
	text, err := gzip.NewReader(packed)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return true, nil
	} else if err != nil {
		return false, fmt.Errorf("%s: %w", path, err)
	}
	return l.readCarmen(path, text)
}

func (l *Log) add(scan Scan) error {
	if l.echoes += len(scan.Points); len(l.Scans) == maxScans || l.echoes > maxEchoes {
		return fmt.Errorf("the log is too long: the limits are %d scans and %d echoes", maxScans, maxEchoes)
	}
	l.Scans = append(l.Scans, scan)
	return nil
}

func (l *Log) warnf(format string, args ...any) {
	l.Warnings = append(l.Warnings, fmt.Sprintf(format, args...))
}
