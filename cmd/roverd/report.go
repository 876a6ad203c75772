package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/report"
)

func logReportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "report FILE", Short: "Explain a log in one HTML page that works offline", Args: cobra.ExactArgs(1)}
	out := cmd.Flags().String("out", "", "write the page to this `file` (default: beside the log, ending in .html)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		log, path := args[0], *out
		if path == "" {
			path = strings.TrimSuffix(log, filepath.Ext(log)) + ".html"
		}
		from, err := os.Stat(log)
		if err != nil {
			return err
		}
		if to, err := os.Stat(path); err == nil && os.SameFile(from, to) {
			return fmt.Errorf("%s: the report would overwrite the log; choose another --out", path)
		}
		var page bytes.Buffer // so that a bad log spoils no earlier report
		if err := report.Write(&page, log); err != nil {
			return err
		}
		if err := os.WriteFile(path, page.Bytes(), 0o644); err != nil {
			return err
		}
		printRow(cmd, "report", "%s (%.1f MB)", path, float64(page.Len())/1e6)
		return nil
	}
	return cmd
}
