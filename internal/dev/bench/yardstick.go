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

// The yardstick is a textbook planner and localiser that have been timed beside Nav2's.
type yardstick struct{ dijkstra, path, field mark }

type mark struct {
	name  string
	value float64
}

func (y yardstick) String() string {
	return fmt.Sprintf("go_dijkstra %.1f ms, go_path_m %.2f, go_field %.2f ms", y.dijkstra.value, y.path.value, y.field.value)
}

func (b *bench) runYardstick() (yardstick, error) {
	y := yardstick{mark{name: "go_dijkstra"}, mark{name: "go_path_m"}, mark{name: "go_field"}}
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
	for _, m := range []*mark{&y.dijkstra, &y.path, &y.field} {
		if i := slices.Index(words, m.name); i >= 0 && i+1 < len(words) {
			m.value, _ = strconv.ParseFloat(words[i+1], 64)
		}
		if !(m.value > 0) {
			return y, fmt.Errorf("the yardstick printed no %s:\n%s", m.name, out)
		}
	}
	return y, nil
}
