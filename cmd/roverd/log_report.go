package main

import (
	"cmp"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/fieldlog/report"
)

type reportResult struct {
	Out string `json:"out"`
}

func logReportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "report FILE", Short: "Explain a log in one HTML page that works offline", Args: cobra.ExactArgs(1)}
	out := cmd.Flags().String("out", "", "write the page to this `FILE` (without it: beside the log, ending in .html)")
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		log := args[0]
		path := cmp.Or(*out, strings.TrimSuffix(log, filepath.Ext(log))+".html")
		if err := checkOutputs(namedFile{"the log", log}, namedFile{"the report", path}); err != nil {
			return err
		}
		if err := writeFile(path, func(w io.Writer) error { return report.Write(w, log) }); err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, reportResult{path})
		}
		printRow(cmd, "report", "%s", path)
		return nil
	}
	return cmd
}
