package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/station"
)

func printStatus(cmd *cobra.Command, s *station.Status) {
	if s.Simulated {
		printRow(cmd, "rover", "simulated")
	}
	printRow(cmd, "mode", "%s", s.Mode)
	printRow(cmd, "activity", "%s", s.Activity)
	printRow(cmd, "state", "%s", s.State)
	printRow(cmd, "mission", "%s", s.Mission)
	printRow(cmd, "pose", "%.2f, %.2f, heading %.0f degrees, at %.2f m/s", s.Pose[0], s.Pose[1], s.Pose[2]*180/math.Pi, s.Speed)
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
