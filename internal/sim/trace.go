package sim

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"roverd/internal/format/textfile"
)

// A Trace writes one row of CSV for every tick.
type Trace struct {
	csv *csv.Writer
	row []string
}

// NewTrace writes the header.
func NewTrace(w io.Writer) *Trace {
	t := &Trace{csv: csv.NewWriter(w)}
	t.row = strings.Fields(`t x y yaw est_x est_y est_yaw cmd_v cmd_w battery
		mode activity fault help_id state motion guard route_status route_version current_label`)
	t.flushRow()
	return t
}

// Add writes a frame. A failure to write is reported by Close.
func (t *Trace) Add(f Frame) {
	out, s := f.Outputs, &f.Outputs.Status
	t.row = append(t.row, strconv.FormatFloat(float64(f.Now)/1e9, 'f', -1, 64))
	for _, v := range [...]float64{
		f.Pose.X, f.Pose.Y, f.Pose.Yaw, s.Pose.X, s.Pose.Y, s.Pose.Yaw, out.Command.V, out.Command.W, f.Battery,
	} {
		t.row = append(t.row, strconv.FormatFloat(v, 'f', 6, 64))
	}
	t.row = append(t.row, string(s.Mode), string(s.Activity), s.Fault, strconv.Itoa(s.HelpID), s.State,
		string(s.Motion), string(s.Guard), string(s.Route.Status), strconv.Itoa(s.Route.Version), textfile.AsText(s.Route.CurrentLabel))
	t.flushRow()
}

func (t *Trace) flushRow() {
	_ = t.csv.Write(t.row) // the writer keeps its first error
	t.row = t.row[:0]
}

// Close writes what is buffered. It does not close the underlying writer.
func (t *Trace) Close() error {
	t.csv.Flush()
	return t.csv.Error()
}
