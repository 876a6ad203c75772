package sim

import (
	"roverd/internal/core"
	"roverd/internal/core/sensor"
)

func (r *rover) senseLidars(in *core.Inputs) {
	if r.script.during(lidarSilent, in.Now) {
		return
	}
	frozen := r.script.during(lidarFrozen, in.Now)
	for i, l := range r.lasers {
		delivers := l.due > 0 // a frozen LiDAR repeats its last scan, if it has taken one
		if !frozen {
			delivers = l.step(in.Now, r.world, r.chassis.pose)
		}
		if !delivers {
			continue
		}
		if r.script.during(lidarBlind, in.Now) {
			clear(l.delivered.Ranges)
		}
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Lidar, Index: i}, Scan: l.delivered})
	}
}
