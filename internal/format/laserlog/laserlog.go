// Package laserlog holds the scans and wheel odometry of a recorded drive, and reads them from CARMEN text logs.
package laserlog

import (
	"fmt"

	"roverd/nav"
)

// MaxBytes is the size limit of a log file.
const MaxBytes = 4 << 30

const (
	maxScans  = 200_000
	maxEchoes = 40_000_000 // in all scans together; each takes 16 bytes
	maxMarks  = 10_000
)

// A Log is one drive. A reader fills it with Add and AddMark, and then calls Finish.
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
	Sensor   int         // the LiDAR's number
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

// Add appends a scan, unless the log has reached its limits.
func (l *Log) Add(scan Scan) error {
	l.echoes += len(scan.Points)
	if len(l.Scans) == maxScans || l.echoes > maxEchoes {
		return fmt.Errorf("the log is too long: the limits are %d scans and %d echoes", maxScans, maxEchoes)
	}
	l.Scans = append(l.Scans, scan)
	return nil
}

// AddMark appends a mark at the latest scan.
func (l *Log) AddMark(time float64, text string) error {
	if len(l.Marks) == maxMarks {
		return fmt.Errorf("the log has more than %d marks", maxMarks)
	}
	l.Marks = append(l.Marks, Mark{Time: time, Text: text, Scan: max(0, len(l.Scans)-1)})
	return nil
}

// Finish returns the log if it has usable scans. A file that was cut short adds a warning.
func (l *Log) Finish(path string, cut bool) (*Log, error) {
	switch {
	case cut && len(l.Scans) == 0:
		return nil, fmt.Errorf("%s: is cut short before its first whole scan", path)
	case len(l.Scans) == 0:
		return nil, fmt.Errorf("%s: has no scans: it must be a field log with a LiDAR, or a CARMEN log with FLASER or ROBOTLASER1 lines", path)
	case l.echoes == 0:
		return nil, fmt.Errorf("%s: has no scans that show anything: all %d are without an echo", path, len(l.Scans))
	case cut:
		l.Warnings = append(l.Warnings, fmt.Sprintf("%s: is cut short or damaged; using the %d scans that are whole", path, len(l.Scans)))
	}
	return l, nil
}
