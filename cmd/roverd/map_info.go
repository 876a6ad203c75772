package main

import (
	"github.com/spf13/cobra"

	"roverd/internal/format/rosmap"
	"roverd/nav"
	"roverd/nav/grid"
)

type mapInfo struct {
	Width      int        `json:"width"`
	Height     int        `json:"height"`
	Resolution float64    `json:"resolution"`
	Origin     [3]float64 `json:"origin"`
	Free       int        `json:"free"`
	Occupied   int        `json:"occupied"`
	Unknown    int        `json:"unknown"`
	Partial    int        `json:"partial"`
}

func mapInfoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info MAP.yaml", Short: "Say what a ROS map holds", Args: cobra.ExactArgs(1)}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		m, err := rosmap.Read(args[0])
		if err != nil {
			return err
		}
		var counts [grid.Partial + 1]int
		for _, cell := range m.Cells {
			counts[cell]++
		}
		info := mapInfo{
			Width: m.Width, Height: m.Height, Resolution: m.Resolution, Origin: [3]float64{m.Origin.X, m.Origin.Y, m.Origin.Yaw},
			Free: counts[grid.Free], Occupied: counts[grid.Occupied], Unknown: counts[grid.Unknown], Partial: counts[grid.Partial],
		}
		if *asJSON {
			return printJSON(cmd, info)
		}
		printRow(cmd, "size", "%d x %d cells of %g m: %.1f x %.1f m",
			m.Width, m.Height, m.Resolution, float64(m.Width)*m.Resolution, float64(m.Height)*m.Resolution)
		printRow(cmd, "origin", "(%g, %g), turned by %.1f degrees", m.Origin.X, m.Origin.Y, nav.Degrees(m.Origin.Yaw))
		printRow(cmd, "cells", "%d free, %d occupied, %d unknown, %d partial", info.Free, info.Occupied, info.Unknown, info.Partial)
		return nil
	}
	return cmd
}
