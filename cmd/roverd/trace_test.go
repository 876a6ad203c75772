package main

import (
	"encoding/csv"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// A row is one tick of trace.csv, by column.
type row map[string]string

func readTrace(ts *testscript.TestScript) []row {
	records, err := csv.NewReader(strings.NewReader(ts.ReadFile(filepath.Join(ts.Getenv("WORK"), "trace.csv")))).ReadAll()
	ts.Check(err)
	rows := make([]row, len(records)-1)
	for i := range rows {
		rows[i] = row{}
		for j, column := range records[0] {
			rows[i][column] = records[i+1][j]
		}
	}
	return rows
}

// meets reports whether the row meets every COLUMN=WANT.
func (r row) meets(ts *testscript.TestScript, conditions []string) bool {
	for _, c := range conditions {
		column, want, _ := strings.Cut(c, "=")
		got, ok := r[column]
		if !ok {
			ts.Fatalf("the trace has no column %q", column)
		}
		if !matches(got, want) {
			return false
		}
	}
	return true
}

// always CONDITION... [when CONDITION...] requires the first conditions of every row that meets
// the second, and that there is such a row.
func always(ts *testscript.TestScript, _ bool, args []string) {
	var when []string
	if i := slices.Index(args, "when"); i >= 0 {
		args, when = args[:i], args[i+1:]
	}
	found := false
	for _, r := range readTrace(ts) {
		if r.meets(ts, when) {
			if found = true; !r.meets(ts, args) {
				ts.Fatalf("not so in %v", r)
			}
		}
	}
	if !found {
		ts.Fatalf("no row meets %v", when)
	}
}

// ever CONDITION... requires a row that meets them all; negated, that there is none.
func ever(ts *testscript.TestScript, negated bool, args []string) {
	rows := readTrace(ts)
	switch i := slices.IndexFunc(rows, func(r row) bool { return r.meets(ts, args) }); {
	case negated && i >= 0:
		ts.Fatalf("so in %v", rows[i])
	case !negated && i < 0:
		ts.Fatalf("in no row")
	}
}

// sequence COLUMN VALUE... requires the column to take exactly these values, in this order.
func sequence(ts *testscript.TestScript, _ bool, args []string) {
	var got []string
	for _, r := range readTrace(ts) {
		got = append(got, r[args[0]])
	}
	if got = slices.Compact(got); !slices.Equal(got, args[1:]) {
		ts.Fatalf("the sequence is %q", got)
	}
}

// passes METRES X,Y... requires the rover to come that near to each point in turn.
func passes(ts *testscript.TestScript, _ bool, args []string) {
	within, points := number(args[0]), args[1:]
	for _, r := range readTrace(ts) {
		x, y, _ := strings.Cut(points[0], ",")
		if math.Hypot(number(r["x"])-number(x), number(r["y"])-number(y)) <= within {
			if points = points[1:]; len(points) == 0 {
				return
			}
		}
	}
	ts.Fatalf("the rover never passed %s in its turn", points[0])
}
