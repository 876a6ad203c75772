package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/fieldlog/digest"
)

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
