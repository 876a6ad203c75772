package mapbuild

import (
	"context"
	"fmt"
	"math"
	"slices"

	"roverd/internal/format/laserlog"
	"roverd/nav"
	"roverd/nav/mapping"
)

// Lesser errors than these are common on sound rovers, and matching corrects them.
const (
	distanceSlack = 0.06
	turnSlack     = 0.1
	rotationSlack = 5 * math.Pi / 180
)

// Disagreements says where a log's scans and wheels do not agree, and names the likely settings.
func Disagreements(ctx context.Context, log *laserlog.Log) ([]string, error) {
	var byLidar [][]mapping.Scan
	for _, s := range log.Scans {
		for len(byLidar) <= s.Sensor {
			byLidar = append(byLidar, nil)
		}
		byLidar[s.Sensor] = append(byLidar[s.Sensor], mapping.Scan{Odometry: s.Odometry, Mount: s.Mount, Points: s.Points})
	}
	var causes, ofWheels []string
	for i, scans := range byLidar {
		a, err := mapping.Compare(ctx, scans)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			continue // this LiDAR saw nothing, or the log has a fault that Build reports
		}
		if a.Turn.High < 0 {
			causes = append(causes, fmt.Sprintf("the scans of LiDAR %d turn the other way than the wheels: "+
				"they are mirrored (change its upside_down), or the wheels are swapped (motor.swap_sides)", i))
			continue // the other measures mean nothing then
		}
		if beyond(a.Rotation, 0, rotationSlack) {
			off := nav.WrapAngle(a.Rotation.Value)
			causes = append(causes, fmt.Sprintf("the scans of LiDAR %d move in another direction than the wheels: its rotation_deg is off by about %.0f degrees; try %d",
				i, math.Abs(nav.Degrees(off)), int(math.Round(nav.Degrees(nav.WrapAngle(scans[0].Mount.Yaw+off))))))
		}
		if len(ofWheels) == 0 {
			ofWheels = scaleErrors(a)
		}
	}
	causes = slices.Concat(causes, ofWheels)
	for i, cause := range causes {
		causes[i] = "scans and wheels do not agree: " + cause
	}
	return causes, nil
}

// beyond reports whether a measure is further than slack from what it should be, and surely at least half as far.
func beyond(m mapping.Measure, want, slack float64) bool {
	return m.Pairs > 0 && math.Abs(m.Value-want) > slack && (m.Low > want+slack/2 || m.High < want-slack/2)
}

func scaleErrors(a mapping.Agreement) (causes []string) {
	scale := 1.0
	if beyond(a.Distance, 1, distanceSlack) {
		scale = a.Distance.Value
		causes = append(causes, fmt.Sprintf("the scans show %.0f %% of the distance that the wheels count: "+
			"multiply motor.wheel_diameter by about %.2f, or check gear_ratio and counts_per_rev", 100*scale, scale))
	}
	// Wheels of another size change the turn as much as the distance.
	if a.Turn.Low > 0 && beyond(a.Turn, scale, turnSlack*scale) {
		cause := fmt.Sprintf("the scans show %.0f %% of the turn that the wheels count: multiply motor.tread_width by about %.2f", 100*a.Turn.Value, scale/a.Turn.Value)
		if a.Distance.Pairs == 0 {
			cause += ", or check wheel_diameter"
		}
		causes = append(causes, cause)
	}
	return causes
}
