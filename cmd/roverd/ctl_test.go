package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"roverd/internal/link/station"
)

func TestStatusShowsNoNegativeZero(t *testing.T) {
	s := station.Status{Pose: [3]float64{-1.5, -0.001, -0.002}, Speed: -0.003}
	var out strings.Builder
	cmd := &cobra.Command{}
	cmd.SetOut(&out)
	printStatus(cmd, &s)
	if want := "-1.50, 0.00, heading 0 degrees, at 0.00 m/s"; !strings.Contains(out.String(), want) {
		t.Errorf("no %q in\n%s", want, &out)
	}
	if line := statusLine(&s); !strings.Contains(line, "(-1.5, 0.0)") {
		t.Errorf("the watched line is %q", line)
	}
}
