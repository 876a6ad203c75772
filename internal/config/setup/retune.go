package setup

// Retuned returns r with the tuning of next. It keeps the files that r has read, and refuses any other change.
func (r *Rover) Retuned(next *Rover) (*Rover, error) {
	if err := r.Config.OnlyTuned(next.Config); err != nil {
		return nil, err
	}
	tuned := *r
	tuned.Config = next.Config
	to, from := &tuned.Core, &next.Core
	to.Senses.Follow, to.Limits, to.Energy = from.Senses.Follow, from.Limits, from.Energy
	to.Energy.Gates = r.Core.Energy.Gates
	to.Mission.Follow, to.Mission.Route = from.Mission.Follow, from.Mission.Route
	to.Mission.BlockedWait, to.Mission.RouteSummary = from.Mission.BlockedWait, from.Mission.RouteSummary
	return &tuned, nil
}
