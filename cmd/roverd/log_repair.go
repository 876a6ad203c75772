package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"roverd/internal/fieldlog"
)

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
