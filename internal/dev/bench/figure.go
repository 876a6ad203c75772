package main

import "fmt"

const row = "%-47s %-25s %-23s %-19s %s\n"

// A figure is one row of the table.
type figure struct {
	name, measured, ratio, target string
	met                           bool
}

// atMost holds a value against a limit in the same unit.
func atMost(name string, value, limit float64, unit string) figure {
	return figure{name: name, measured: fmt.Sprintf("%.3g %s", value, unit), target: fmt.Sprintf("<= %g %s", limit, unit), met: value <= limit}
}

// beside holds a value against a share of the yardstick's.
func beside(name string, value float64, unit string, of mark, limit float64) figure {
	f, ratio := atMost(name, value, limit*of.value, unit), value/of.value
	f.ratio, f.target = fmt.Sprintf("%.3f of %s", ratio, of.name), fmt.Sprintf("<= %g", limit)
	return f
}

func printHeading() { fmt.Printf(row, "Figure", "Measured", "Ratio", "Target", "Result") }

func (f figure) print() {
	result := "MISSED"
	if f.met {
		result = "met"
	}
	fmt.Printf(row, f.name, f.measured, f.ratio, f.target, result)
}
