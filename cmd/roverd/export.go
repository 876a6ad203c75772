package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
	"github.com/spf13/cobra"

	"roverd/internal/digest"
)

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "export FILE", Short: "Write a log's topics as CSV or JSON lines", Args: cobra.ExactArgs(1)}
	var s digest.Selection
	flags := cmd.Flags()
	out := flags.String("out", "", "write to this `FILE` (without it: standard output)")
	format := flags.String("format", "", "csv or jsonl (without it: by the name of --out, or else csv)")
	flags.StringSliceVar(&s.Topics, "topic", nil, "any of "+strings.Join(digest.TopicNames(), ", ")+" (without it: status, and events too in JSON lines)")
	flags.Float64Var(&s.From, "from", 0, "leave out what is before this `SECOND` of the run")
	flags.Float64Var(&s.To, "to", math.Inf(1), "and what is after this `SECOND`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch strings.ToLower(cmp.Or(*format, strings.TrimPrefix(filepath.Ext(*out), "."))) {
		case "jsonl", "json", "ndjson":
		case "csv":
			s.CSV = true
		default:
			if s.CSV = true; *format != "" {
				return fmt.Errorf("--format is %q, but must be csv or jsonl", *format)
			}
		}
		if err := s.Check(); err != nil {
			return err
		}
		if *out == "" {
			return digest.Export(cmd.OutOrStdout(), args[0], s)
		}
		return exportTo(*out, args[0], s)
	}
	return cmd
}

func exportTo(out, log string, s digest.Selection) error {
	there, _ := os.Stat(out)
	if source, err := os.Stat(log); err == nil && os.SameFile(source, there) {
		return errors.New("--out is the log itself")
	}
	file, err := renameio.NewPendingFile(out, renameio.WithPermissions(0o644))
	if err != nil {
		return err
	}
	defer func() { _ = file.Cleanup() }() // does nothing once the file is in place
	if err := digest.Export(file, log, s); err != nil {
		return err
	}
	return file.CloseAtomicallyReplace()
}
