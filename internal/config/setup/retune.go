package setup

// Retuned returns r with the tuning of next. It keeps the files that r has read, and refuses any other change.
func (r *Rover) Retuned(next *Rover) (*Rover, error) {
	if err := r.Config.OnlyTuned(next.Config); err != nil {
		return nil, err
	}
	tuned := *r
	tuned.Config = next.Config
	to, from := &tuned.Core, &next.Core
	to.Estimate.Reach, to.Estimate.Battery = from.Estimate.Reach, from.Estimate.Battery
	to.Limits, to.Charging, to.Mission.GoalTolerance = from.Limits, from.Charging, from.Mission.GoalTolerance
	to.Navigate, to.Navigate.LapRows = from.Navigate, r.Core.Navigate.LapRows
	return &tuned, nil
}
