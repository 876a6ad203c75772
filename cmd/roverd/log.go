package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"roverd/internal/core/msg"
	"roverd/internal/fieldlog"
	"roverd/internal/fieldlog/digest"
	"roverd/internal/fieldlog/report"
)

func logSummaryCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "summary FILE", Short: "Say what happened, in a screenful", Args: cobra.ExactArgs(1)}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := digest.Summarise(args[0])
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, s)
		}
		printRun(cmd, s)
		printMoments(cmd, s)
		return nil
	}
	return cmd
}

func span(seconds float64) time.Duration {
	return time.Duration(seconds * float64(time.Second)).Round(100 * time.Millisecond)
}

func printRun(cmd *cobra.Command, s *digest.Summary) {
	by := "roverd " + s.Version
	if s.Simulated {
		by += ", simulated"
	}
	printRow(cmd, "recorded", "%s by %s", s.Began.Format("2006-01-02 15:04:05 MST"), by)
	printRow(cmd, "driven", "%.1f m in %s, at up to %.2f m/s", s.Distance, span(s.Duration), s.TopSpeed)
	var parts, faults []string
	for _, a := range slices.SortedFunc(maps.Keys(s.Seconds), func(a, b msg.Activity) int {
		return cmp.Or(cmp.Compare(s.Seconds[b], s.Seconds[a]), cmp.Compare(a, b))
	}) {
		if span(s.Seconds[a]) > 0 {
			parts = append(parts, fmt.Sprint(a, " ", span(s.Seconds[a])))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.FaultCount)) {
		faults = append(faults, fmt.Sprintf("%s (%d)", name, s.FaultCount[name]))
	}
	printRow(cmd, "time", "%s", list(parts))
	printRow(cmd, "visited", "%s", list(s.Visited))
	printRow(cmd, "faults", "%s", list(faults))
	printRow(cmd, "stops", "%d by the guard, %d recoveries", s.GuardStops, s.Recoveries)
	if s.Clearance >= 0 {
		printRow(cmd, "clearance", "%.2f m at the least", s.Clearance)
	}
	if s.FirstBattery >= 0 {
		printRow(cmd, "battery", "from %.0f %% to %.0f %%, %.0f %% at the least; %d charges", 100*s.FirstBattery, 100*s.LastBattery, 100*s.LeastBattery, s.Charges)
	}
	printRow(cmd, "loop", "%d ticks, %d missed, %.1f ms late at worst", s.Ticks, s.Overruns, 1000*s.Late)
	ending := fmt.Sprintf("%s, %s; mission: %s", s.Last.Mode, s.Last.Activity, s.Last.Mission)
	if s.Last.Fault != "" {
		ending += "; " + s.Last.Fault + ": " + s.Last.Cause
	}
	printRow(cmd, "at the end", "%s", ending)
	if s.Dropped > 0 {
		printRow(cmd, "gaps", "%d ticks could not be recorded", s.Dropped)
	}
	if s.Truncated {
		printRow(cmd, "truncated", "the file was cut short or damaged; this is what could be read")
	}
}

func printMoments(cmd *cobra.Command, s *digest.Summary) {
	const shown = 10
	for _, m := range s.Notable[:min(shown, len(s.Notable))] {
		printRow(cmd, fmt.Sprintf("%8.1f s", m.At), "%.100s", m.Text)
	}
	if more := len(s.Notable) + s.Unlisted - shown; more > 0 {
		printRow(cmd, "", "and %d more: see roverd log report", more)
	}
}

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

func logExportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "export FILE", Short: "Write a log's topics as CSV or JSON lines", Args: cobra.ExactArgs(1)}
	var s digest.Selection
	flags := cmd.Flags()
	out := flags.String("out", "", "write to this `FILE` (without it: standard output)")
	format := flags.String("format", "", "csv or jsonl (without it: by the name of --out, or else csv)")
	flags.StringSliceVar(&s.Topics, "topic", nil, "any of "+strings.Join(digest.TopicNames(), ", ")+" (without it: status, and events, log and gap too in JSON lines)")
	flags.Float64Var(&s.From, "from", 0, "leave out what is before this `SECOND` of the run")
	flags.Float64Var(&s.To, "to", math.Inf(1), "leave out what is after this `SECOND`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch strings.ToLower(cmp.Or(*format, strings.TrimPrefix(filepath.Ext(*out), "."))) {
		case "jsonl", "json", "ndjson":
		default:
			if *format != "" && strings.ToLower(*format) != "csv" {
				return fmt.Errorf("--format is %q, but must be csv or jsonl", *format)
			}
			s.CSV = true
		}
		if err := s.Check(); err != nil {
			return err
		}
		if *out == "" {
			return digest.Export(cmd.OutOrStdout(), args[0], s)
		}
		if err := checkOutputs(namedFile{"the log", args[0]}, namedFile{"--out", *out}); err != nil {
			return err
		}
		return writeFile(*out, func(w io.Writer) error { return digest.Export(w, args[0], s) })
	}
	return cmd
}

type repairResult struct {
	Out        string  `json:"out"`
	Messages   int64   `json:"messages"`
	Duration   float64 `json:"duration_sec"`
	Truncated  bool    `json:"truncated"`
	BadChunks  int     `json:"bad_chunks"`
	BadRecords int     `json:"bad_records"`
	BadCRC     bool    `json:"bad_crc"`
}

func logRepairCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "repair FILE", Short: "Copy what is whole in a damaged log to a finished file", Args: cobra.ExactArgs(1)}
	out := cmd.Flags().String("out", "", "write this `FILE` (without it: NAME.repaired.mcap, if there is none yet)")
	inPlace := cmd.Flags().Bool("in-place", false, "replace the log itself")
	cmd.MarkFlagsMutuallyExclusive("out", "in-place")
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		to, err := repairTarget(args[0], *out, *inPlace)
		if err != nil {
			return err
		}
		r, err := fieldlog.Repair(cmd.Context(), args[0], to)
		if err != nil {
			return err
		}
		result := repairResult{to, r.Messages, time.Duration(r.Last - r.First).Seconds(), r.Truncated, r.BadChunks, r.BadRecords, r.BadCRC}
		if *asJSON {
			return printJSON(cmd, result)
		}
		printRow(cmd, "damage", "%s", list(result.damage()))
		printRow(cmd, "kept", "%d messages, over %.1f s", result.Messages, result.Duration)
		printRow(cmd, "written", "%s", to)
		return nil
	}
	return cmd
}

func repairTarget(from, out string, inPlace bool) (string, error) {
	if _, err := os.Stat(from); err != nil || inPlace {
		return from, err
	}
	if out == "" {
		out = strings.TrimSuffix(from, ".mcap") + ".repaired.mcap"
		if _, err := os.Lstat(out); err == nil {
			return "", fmt.Errorf("%s is there already; name a file with --out", out)
		}
	}
	if samePath(from, out) {
		return "", fmt.Errorf("--out names the log itself; to replace %s, say --in-place", from)
	}
	return out, nil
}

func (r repairResult) damage() (found []string) {
	if r.Truncated {
		found = append(found, "cut short")
	}
	if r.BadChunks+r.BadRecords > 0 {
		found = append(found, fmt.Sprintf("%d chunks and %d other records left out", r.BadChunks, r.BadRecords))
	}
	if r.BadCRC {
		found = append(found, "a checksum is wrong")
	}
	return found
}
