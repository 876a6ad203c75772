package survey

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"roverd/nav"
)

// A Fix is where the rover was at a scan.
type Fix struct {
	Time float64 // seconds, as the log stamps the scan
	nav.Pose
}

// A Track has a fix for every scan of a log.
type Track []Fix

// WriteCSV writes the columns t, x, y and yaw.
func (t Track) WriteCSV(w io.Writer) error {
	out := bufio.NewWriter(w) // it keeps its first error
	fmt.Fprintln(out, "t,x,y,yaw")
	for _, fix := range t {
		fmt.Fprintf(out, "%s,%.4f,%.4f,%.6f\n", strconv.FormatFloat(fix.Time, 'f', -1, 64), fix.X, fix.Y, fix.Yaw)
	}
	return out.Flush()
}
