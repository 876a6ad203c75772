package fieldlog

import (
	"encoding/json"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/lidar"
	"roverd/nav/relocate"
	"roverd/nav/route"
)

// tickFormat1 holds what format 1 stored otherwise: a field for each kind of sensor, and for each kind of job.
type tickFormat1 struct {
	In struct {
		Drive   *drive.Reading   `json:"drive"`
		Battery *battery.Reading `json:"battery"`
		Scans   []struct {
			Sensor int
			lidar.Scan
		} `json:"scans"`
		Answers, Estimates []route.Answer
		Findings           []relocate.Finding
		Itineraries        []struct {
			ID int
			msg.ChargeStop
		}
	} `json:"in"`
	Out struct {
		Requests []route.Request
		Restarts []struct {
			Device sensor.Kind
			Sensor int
		}
	}
}

// addFormat1 puts those fields where they are now. Of the jobs asked for it takes only the routes, which a replay compares.
func (t *storedTick) addFormat1(data []byte) error {
	var old tickFormat1
	err := json.Unmarshal(data, &old)
	restoreNonFinite(&old, t.NonFinite)
	in, out := &t.Inputs, &t.Outputs
	if old.In.Drive != nil {
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Drive}, Drive: *old.In.Drive})
	}
	if old.In.Battery != nil {
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Battery}, Battery: *old.In.Battery})
	}
	for _, s := range old.In.Scans {
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Lidar, Index: s.Sensor}, Scan: s.Scan})
	}
	for _, a := range old.In.Answers {
		in.Results = append(in.Results, msg.JobResult{JobID: msg.JobID{Kind: msg.PlanJob, ID: a.ID}, Route: &a})
	}
	for _, a := range old.In.Estimates {
		in.Results = append(in.Results, msg.JobResult{JobID: msg.JobID{Kind: msg.CostJob, ID: a.ID}, Route: &a})
	}
	for _, a := range old.In.Itineraries {
		in.Results = append(in.Results, msg.JobResult{JobID: msg.JobID{Kind: msg.ChargeStopJob, ID: a.ID}, ChargeStop: &a.ChargeStop})
	}
	for _, a := range old.In.Findings {
		in.Results = append(in.Results, msg.JobResult{JobID: msg.JobID{Kind: msg.RelocaliseJob, ID: a.ID}, Search: &a})
	}
	for _, r := range old.Out.Requests {
		out.Jobs = append(out.Jobs, msg.Job{JobID: msg.JobID{Kind: msg.PlanJob, ID: r.ID}, Route: &r})
	}
	for _, r := range old.Out.Restarts {
		out.Restart = append(out.Restart, sensor.ID{Kind: r.Device, Index: r.Sensor})
	}
	return err
}

// freshFormat1 reports whether a snapshot of format 1 is of a core that has had no tick and no state file.
// That is the only one which can be replayed from, as today's core cannot restore the others.
func freshFormat1(state []byte) bool {
	var s struct {
		Version  int
		Started  bool
		Senses   struct{ Recalled bool }
		Operator struct{ Doubt string }
	}
	return json.Unmarshal(state, &s) == nil && s.Version == 1 && !s.Started && !s.Senses.Recalled && s.Operator.Doubt == ""
}
