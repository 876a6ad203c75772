package sim

import (
	"roverd/internal/core"
	"roverd/internal/core/sensor"
)

func (r *rover) senseLidars(in *core.Inputs) {
	silent, frozen := r.script.during(lidarSilent, in.Now), r.script.during(lidarFrozen, in.Now)
	view := scene{now: in.Now, world: r.world, events: r.script.spoiling(in.Now)}
	for i, l := range r.lasers {
		delivers := !silent && l.hasDelivered // a frozen LiDAR repeats its last scan
		if silent || frozen {
			l.halt(in.Now)
		} else {
			delivers = l.step(view)
		}
		if !delivers {
			continue
		}
		if r.script.during(lidarBlind, in.Now) {
			clear(l.delivered.Ranges)
			clear(l.delivered.Intensities)
		}
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Lidar, Index: i}, Scan: l.delivered})
	}
}
