package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"roverd/internal/config/setup"
	"roverd/nav/route"
)

type planResult struct {
	Length    float64      `json:"length_m"`
	Time      float64      `json:"time_sec"`
	Energy    float64      `json:"energy_wh"`
	Labels    []string     `json:"labels"`
	Waypoints [][2]float64 `json:"waypoints"`
	PlanMS    float64      `json:"plan_ms"`
}

func planCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{Use: "plan", Short: "Plan the mission's route and print it", Args: cobra.NoArgs}
	f.register(cmd, withoutConfig)
	asJSON := jsonFlag(cmd)
	png := cmd.Flags().String("png", "", "draw the route in this `FILE`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		rover, err := f.load(cmd, setup.Load)
		if err != nil {
			return err
		}
		if err := checkOutputs(namedFile{"the configuration", f.path}, namedFile{"--png", *png}); err != nil {
			return err
		}
		request, ok := rover.FirstRequest()
		if !ok {
			return errors.New("there is nothing to plan: set route.goal or route.goal_label")
		}
		began := time.Now()
		planned, err := rover.Planner.Search(request)
		if err != nil {
			return badResult{err}
		}
		result := newPlanResult(planned, time.Since(began))
		if *png != "" {
			if err := writePicture(*png, rover.Planner.Scene(planned, request.Keepouts)); err != nil {
				return err
			}
		}
		if *asJSON {
			return printJSON(cmd, result)
		}
		printRow(cmd, "length", "%.2f m, %d waypoints", result.Length, len(result.Waypoints))
		printRow(cmd, "expected", "%.0f s, %.2f Wh", result.Time, result.Energy)
		printRow(cmd, "labels", "%s", list(result.Labels))
		printRow(cmd, "planned in", "%.1f ms", result.PlanMS)
		return nil
	}
	return cmd
}

func newPlanResult(r route.Route, took time.Duration) planResult {
	result := planResult{
		Length: r.Stats.Length, Time: r.Stats.Time, Energy: r.Stats.Energy,
		Labels: append([]string{}, r.Labels...), PlanMS: float64(took) / float64(time.Millisecond),
	}
	for _, w := range r.Waypoints {
		result.Waypoints = append(result.Waypoints, [2]float64{w.X, w.Y})
	}
	return result
}
