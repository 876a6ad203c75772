package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/format/logline"
	"roverd/internal/site/picture"
)

const pictureSize = 1400 // pixels along the longer side

func printJSON[T any](cmd *cobra.Command, v T) error {
	return json.NewEncoder(cmd.OutOrStdout()).Encode(v)
}

// printRow prints one line of a two-column summary.
func printRow(cmd *cobra.Command, name, format string, args ...any) {
	fmt.Fprintf(cmd.OutOrStdout(), "%-11s %s\n", name, logline.Printable(fmt.Sprintf(format, args...)))
}

// list joins names, and leaves out the middle of a long list.
func list(names []string) string {
	const ends = 12
	switch n := len(names); {
	case n == 0:
		return "none"
	case n > 2*ends+1:
		return fmt.Sprintf("%s, (%d more), %s", list(names[:ends]), n-2*ends, list(names[n-ends:]))
	}
	return strings.Join(names, ", ")
}

func writePicture(path string, scene picture.Scene) error {
	data, err := picture.PNG(scene, pictureSize)
	if err != nil {
		return err
	}
	return writeFile(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
