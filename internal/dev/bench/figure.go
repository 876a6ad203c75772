package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const row = "%-47s %-25s %-23s %-19s %s\n"

// A figure is one row of the table.
type figure struct {
	name, measured, ratio, target string
	met                           bool
}

// atMost compares a value with a limit in the same unit.
func atMost(name string, value, limit float64, unit string) figure {
	return figure{name: name, measured: fmt.Sprintf("%.3g %s", value, unit), target: fmt.Sprintf("<= %g %s", limit, unit), met: value <= limit}
}

// relativeTo compares a value with a fraction of the yardstick's.
func relativeTo(name string, value float64, unit string, of baseline, limit float64) figure {
	f, ratio := atMost(name, value, limit*of.value, unit), value/of.value
	f.ratio, f.target = fmt.Sprintf("%.3f of %s", ratio, of.name), fmt.Sprintf("<= %g", limit)
	return f
}

func (f figure) print() {
	result := "MISSED"
	if f.met {
		result = "met"
	}
	fmt.Printf(row, f.name, f.measured, f.ratio, f.target, result)
}

// The yardstick is a textbook planner and localiser that have been timed against Nav2's.
type yardstick struct{ dijkstra, path, field baseline }

type baseline struct {
	name  string
	value float64
}

func (y yardstick) String() string {
	return fmt.Sprintf("go_dijkstra %.1f ms, go_path_m %.2f, go_field %.2f ms", y.dijkstra.value, y.path.value, y.field.value)
}

func (b *bench) runYardstick() (yardstick, error) {
	y := yardstick{baseline{name: "go_dijkstra"}, baseline{name: "go_path_m"}, baseline{name: "go_field"}}
	cmd := exec.Command("go", "run", ".", "-map", "../data/rosmaps/warehouse/warehouse.pgm", "-res", "0.03")
	cmd.Dir, cmd.Stderr = filepath.Join(b.shared, "baseline"), os.Stderr
	if _, err := os.Stat(cmd.Dir); err != nil {
		return y, fmt.Errorf("they need the yardstick and the warehouse map in ../shared, which is not part of roverd: %w", err)
	}
	out, err := cmd.Output()
	if err != nil {
		return y, fmt.Errorf("the yardstick: %w", err)
	}
	words := strings.Fields(string(out))
	for _, m := range []*baseline{&y.dijkstra, &y.path, &y.field} {
		if i := slices.Index(words, m.name); i >= 0 && i+1 < len(words) {
			m.value, _ = strconv.ParseFloat(words[i+1], 64)
		}
		if !(m.value > 0) {
			return y, fmt.Errorf("the yardstick printed no %s:\n%s", m.name, out)
		}
	}
	return y, nil
}
