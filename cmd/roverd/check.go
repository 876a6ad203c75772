package main

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core/scan"
	"roverd/internal/hw/driver"
	"roverd/internal/link/mqtt"
	"roverd/internal/link/peer"
)

type checkResult struct {
	OK       bool     `json:"ok"`
	Warnings []string `json:"warnings"`
}

func checkCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{Use: "check", Short: "Check the configuration and all that it names; touch no device", Args: cobra.NoArgs}
	f.register(cmd, withoutConfig)
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		rover, err := f.load(cmd, loadToCheck)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, checkResult{true, append([]string{}, rover.Warnings...)})
		}
		describe(cmd, rover)
		printRow(cmd, "ok", "no mistakes in %s", cmp.Or(f.path, "the defaults"))
		return nil
	}
	return cmd
}

func loadToCheck(c *config.Config) (*setup.Rover, error) {
	rover, err := setup.LoadWithWorld(c)
	if err == nil {
		err = rover.CheckRoutes()
	}
	_, badToken := c.Console.Token()
	err = errors.Join(err, badToken, mqtt.Check(c), c.Explain(c.CheckExternal()))
	if err == nil {
		rover.Warnings = append(rover.Warnings, runWarnings(c)...)
	}
	if slices.ContainsFunc(c.Peers, func(p config.Peer) bool { return p.PublicKey != "" }) {
		return rover, errors.Join(err, peer.Check(c))
	}
	if err == nil && c.HasPeers() {
		rover.Warnings = append(rover.Warnings, "no [[peer]] has a public_key, so only the simulator can reach them")
	}
	return rover, err
}

// runWarnings lists what "roverd run" would refuse. A configuration that names no device is taken to be for the simulator.
func runWarnings(c *config.Config) (warnings []string) {
	namesDevice := c.Motor.Port != "" || c.Motor.Driver == driver.External || slices.ContainsFunc(c.Lidars, func(l scan.Config) bool { return l.Path != "" })
	if err := c.CheckForRun(); namesDevice && err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			warnings = append(warnings, `"roverd run" will refuse this: `+line)
		}
	}
	return warnings
}

func describe(cmd *cobra.Command, rover *setup.Rover) {
	site, body := rover.Site, rover.Config.Robot
	printRow(cmd, "rover", "%g m wide, %g m long", body.Width, float32(body.Front+body.Rear))
	if m := site.Map; m != nil {
		printRow(cmd, "map", "%d x %d cells of %g m", m.Width, m.Height, m.Resolution)
	}
	if g := site.Graph; g != nil {
		printRow(cmd, "graph", "%d nodes, %d one-way edges", len(g.Nodes), len(g.Edges))
	}
	if len(site.List) > 0 {
		printRow(cmd, "waypoints", "%d", len(site.List))
	}
	if rover.Core.Mission.Script == nil {
		printRow(cmd, "mission", "none: the rover will wait for a command")
	} else {
		printRow(cmd, "mission", "%d states", len(rover.States))
	}
}
