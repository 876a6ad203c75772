package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"roverd/internal/format/logline"
	"roverd/internal/link/console"
	"roverd/internal/link/station"
	"roverd/nav"
)

const watchPeriod = 200 * time.Millisecond

func (f *ctlFlags) status(cmd *cobra.Command, client console.Client) error {
	ctx, shown := cmd.Context(), ""
	for {
		s, err := client.Status(ctx)
		switch line := statusLine(&s); {
		case f.watch && errors.Is(err, context.Canceled):
			return nil
		case err != nil:
			return err
		case *f.json:
			err = printJSON(cmd, s)
		case !f.watch:
			printStatus(cmd, &s)
		case line != shown:
			shown = line
			_, err = fmt.Fprintln(cmd.OutOrStdout(), time.Now().Format(time.TimeOnly), logline.Printable(line))
		}
		if err != nil || !f.watch {
			return err
		}
		time.Sleep(watchPeriod)
	}
}

func charge(s *station.Status) string {
	if s.Battery < 0 {
		return "not known"
	}
	return fmt.Sprintf("%.0f %%", 100*s.Battery)
}

// noNegativeZero keeps a value just below zero from showing as -0, which --watch would take for a change.
func noNegativeZero(v, step float64) float64 {
	if math.Abs(v) <= step/2 {
		return 0
	}
	return v
}

func statusLine(s *station.Status) string {
	line := fmt.Sprintf("%s, %s (%s) at (%.1f, %.1f); battery %s; route %s",
		s.Mode, s.Activity, s.State, noNegativeZero(s.Pose[0], 0.1), noNegativeZero(s.Pose[1], 0.1), charge(s), s.RouteStatus)
	if s.Fault != "" {
		line += fmt.Sprintf("; %s: %s", s.Fault, s.Cause)
	}
	if len(s.WaitingFor) > 0 {
		line += "; waiting for " + list(s.WaitingFor)
	}
	return line
}

func printStatus(cmd *cobra.Command, s *station.Status) {
	if s.Simulated {
		printRow(cmd, "rover", "simulated")
	}
	printRow(cmd, "mode", "%s", s.Mode)
	printRow(cmd, "activity", "%s", s.Activity)
	printRow(cmd, "state", "%s", s.State)
	printRow(cmd, "mission", "%s", s.Mission)
	printRow(cmd, "pose", "%.2f, %.2f, heading %.0f degrees, at %.2f m/s",
		noNegativeZero(s.Pose[0], 0.01), noNegativeZero(s.Pose[1], 0.01), noNegativeZero(nav.Degrees(s.Pose[2]), 1), noNegativeZero(s.Speed, 0.01))
	printRow(cmd, "battery", "%s", charge(s))
	printRow(cmd, "route", "%s", strings.TrimSuffix(fmt.Sprintf("%s, version %d: %s", s.RouteStatus, s.Route.Version, s.Route.Message), ": "))
	if len(s.WaitingFor) > 0 {
		printRow(cmd, "waiting for", "%s", list(s.WaitingFor))
	}
	if s.Fault == "" {
		printRow(cmd, "fault", "none")
		return
	}
	printRow(cmd, "fault", "%s: %s", s.Fault, s.Cause)
	for _, action := range s.Pending {
		printRow(cmd, "pending", "%s", action)
	}
}
