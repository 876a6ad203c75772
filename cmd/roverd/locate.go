package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/laserlog"
	"roverd/internal/logline"
	"roverd/internal/rosmap"
	"roverd/internal/setup"
	"roverd/nav"
	"roverd/nav/locate"
)

type locateResult struct {
	Scans     int        `json:"scans"`
	LostScans int        `json:"lost_scans"`
	Fit       float64    `json:"fit"`
	FinalPose [3]float64 `json:"final_pose"` // x, y, heading in degrees
	ScanMS    float64    `json:"scan_ms"`

	poses []nav.Pose
	lost  bool // at the end
}

func mapLocateCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{Use: "locate LOG", Short: "Follow a log on the configured map", Args: cobra.ExactArgs(1)}
	f.register(cmd, withoutConfig)
	asJSON := jsonFlag(cmd)
	poses := cmd.Flags().String("poses", "", "write t,x,y,yaw for every scan to this `FILE`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		// The log may be another rover's, so neither the route nor the room about the start is checked.
		rover, err := f.load(cmd, func(c *config.Config) (*setup.Rover, error) { return &setup.Rover{Config: c}, nil })
		if err != nil {
			return err
		}
		log, tracker, err := openForLocating(rover.Config, args[0])
		if err != nil {
			return err
		}
		for _, warning := range log.Warnings {
			logline.New(cmd.ErrOrStderr(), rover.Config.Log.SlogLevel()).Warn(warning)
		}
		result, err := followLog(cmd.Context(), tracker, log.Scans)
		if err == nil && *poses != "" {
			err = writeLocated(*poses, args[0], log.Scans, result.poses)
		}
		if err != nil {
			return err
		}
		return result.print(cmd, *asJSON)
	}
	return cmd
}

// openForLocating reads the log and the map, and places a tracker at the first scan.
func openForLocating(c *config.Config, path string) (*laserlog.Log, *locate.Tracker, error) {
	if c.Map.File == "" {
		return nil, nil, errors.New("there is no map to follow the log on: set map.file")
	}
	m, err := rosmap.Read(c.Map.File)
	if err != nil {
		return nil, nil, err
	}
	log, err := laserlog.Read(path)
	if err != nil {
		return nil, nil, err
	}
	start := log.Start
	if c.Nav.InitialPose != nil {
		start = *c.Nav.InitialPose
	}
	if _, _, ok := m.Locate(start.Point); !ok {
		return nil, nil, fmt.Errorf("the start (%g, %g) is off the map: set nav.initial_pose", start.X, start.Y)
	}
	return log, locate.NewTracker(locate.NewField(m), start.Compose(log.Scans[0].Odometry.Relative(nav.Pose{}))), nil
}

func followLog(ctx context.Context, tracker *locate.Tracker, scans []laserlog.Scan) (locateResult, error) {
	r, began := locateResult{Scans: len(scans)}, time.Now()
	for _, scan := range scans {
		if ctx.Err() != nil {
			return r, badResult{errors.New("interrupted")}
		}
		tracker.Update(scan.Odometry, scan.Mount, scan.Points)
		pose := tracker.Origin().Compose(scan.Odometry)
		r.poses, r.FinalPose = append(r.poses, pose), [3]float64{pose.X, pose.Y, nav.Degrees(pose.Yaw)}
		r.Fit += tracker.Fit() / float64(len(scans))
		if r.lost = tracker.Lost(); r.lost {
			r.LostScans++
		}
	}
	r.ScanMS = 1000 * time.Since(began).Seconds() / float64(len(scans))
	return r, nil
}

func (r locateResult) print(cmd *cobra.Command, asJSON bool) error {
	if !asJSON {
		printRow(cmd, "scans", "%d, lost in %d", r.Scans, r.LostScans)
		printRow(cmd, "fit", "%.0f %% of the echoes lie on walls", 100*r.Fit)
		printRow(cmd, "ends at", "(%.2f, %.2f), heading %.1f degrees", r.FinalPose[0], r.FinalPose[1], r.FinalPose[2])
		printRow(cmd, "a scan took", "%.2f ms", r.ScanMS)
	} else if err := printJSON(cmd, r); err != nil {
		return err
	}
	if r.lost {
		return badResult{errors.New("lost at the end of the log: check map.file and nav.initial_pose")}
	}
	return nil
}

func writeLocated(path, logPath string, scans []laserlog.Scan, poses []nav.Pose) error {
	if target, err := os.Stat(path); err == nil {
		if source, err := os.Stat(logPath); err == nil && os.SameFile(source, target) {
			return fmt.Errorf("--poses %s would overwrite the log", path)
		}
	}
	text := []byte("t,x,y,yaw\n")
	for i, p := range poses {
		text = fmt.Appendf(strconv.AppendFloat(text, scans[i].Time, 'f', 6, 64), ",%.4f,%.4f,%.5f\n", p.X, p.Y, p.Yaw)
	}
	return os.WriteFile(path, text, 0o644)
}
