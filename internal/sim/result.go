package sim

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"roverd/internal/core"
	"roverd/internal/core/charging"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/format/textfile"
	"roverd/nav/route"
)

// An Outcome says how a run ended.
type Outcome string

// The outcomes.
const (
	Completed    Outcome = "completed"
	Collided     Outcome = "collided"
	BatteryEmpty Outcome = "battery_empty"
	Failed       Outcome = "failed" // still in Failure at the end
	Timeout      Outcome = "timeout"
	Interrupted  Outcome = "interrupted" // a run in real time was ended before its mission was complete
)

// WideGap is the distance, in metres, beyond which gaps are not measured.
const WideGap = 1.0

// A Result sums a run up.
type Result struct {
	Outcome           Outcome    `json:"outcome"`
	Seed              uint64     `json:"seed"`
	Time              float64    `json:"time_sec"`
	Pose              [3]float64 `json:"pose"` // the true one, at the end
	Distance          float64    `json:"distance_m"`
	MinGap            float64    `json:"min_clearance_m"`
	Recoveries        int        `json:"recoveries"`
	RouteUpdates      int        `json:"route_updates"`
	PlannerRequests   int        `json:"planner_requests"`
	Charges           int        `json:"charges"`
	Visited           []string   `json:"visited"`
	Faults            []string   `json:"faults"`
	Cause             string     `json:"cause,omitempty"` // the fault that stands at the end, or what the rover waits for
	InvariantBreaches int        `json:"invariant_breaches"`
	LeastBattery      float64    `json:"min_battery"` // the true charge

	ContactSpeed *float64 `json:"contact_speed,omitempty"` // of the fastest corner, if the rover collided
	// NotMeasured names what a plant has not told. Those fields then hold stand-ins.
	NotMeasured []string `json:"not_measured,omitempty"`
}

// Two of the names in Result.NotMeasured.
const (
	UnknownPose    = "pose"
	UnknownContact = "contact"
)

func newResult(seed uint64) Result {
	return Result{Seed: seed, MinGap: WideGap, LeastBattery: 1, Visited: []string{}, Faults: []string{}}
}

// standstillCause says why a rover stands; it is empty if nothing is amiss.
func standstillCause(status *core.Status) string {
	switch {
	case status.Fault != "":
		return status.Fault + ": " + status.Cause
	case len(status.WaitingFor) > 0:
		return "it waits for " + strings.Join(status.WaitingFor, ", and for ")
	}
	return ""
}

func (r *Result) count(f Frame, distance float64) {
	out := f.Outputs
	r.Time, r.Distance = f.Now.Seconds(), distance
	r.Pose = [3]float64{f.Pose.X, f.Pose.Y, f.Pose.Yaw}
	r.LeastBattery = min(r.LeastBattery, f.Battery)
	if out.Status.Breach != "" {
		r.InvariantBreaches++
	}
	for _, other := range f.Others {
		if other.Outputs.Status.Breach != "" {
			r.InvariantBreaches++
		}
	}
	r.PlannerRequests += len(out.RouteRequests())
	if out.Published.ActiveRoute != nil && out.Status.Route.Status != route.Active {
		r.RouteUpdates++
	}
	for i := range out.Events {
		switch e := &out.Events[i]; {
		case e.Kind == event.Transition && e.Subject == navigate.Recovering && out.Status.Activity == msg.Traversing:
			r.Recoveries++
		case e.Kind == event.Energy && e.Subject == charging.Begun:
			r.Charges++
		case e.Kind == event.Visit:
			r.Visited = append(r.Visited, e.Subject)
		case e.Kind == event.Fault && e.Subject != "":
			r.Faults = append(r.Faults, e.Subject)
		}
	}
}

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
