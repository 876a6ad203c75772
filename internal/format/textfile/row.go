package textfile

import (
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const maxTextBytes = 1024 // of a cell that is used

// A Row is one row of a table, valid while it is visited. Its first failure ends the visit
// and is returned by Table.Each, so cells can be read one after another without checks.
type Row struct {
	table *Table
	line  int
	cells []string
	marks decimalMarks // of all rows so far
	err   error
}

// Text returns a cell as written, less its padding and with its accents composed; "" if there is no such column.
func (r *Row) Text(column string) string {
	return strings.Clone(Compose(r.cell(column))) // or it would keep the whole file in memory
}

// Number returns a cell that must hold a number from lo to hi.
func (r *Row) Number(column string, lo, hi float64) float64 {
	cell := r.cell(column)
	v, mark, ok := parseNumber(cell)
	switch {
	case cell == "":
		r.Failf(column, "is empty, but must be a number")
	case !ok:
		r.Failf(column, "is not a finite number")
	case v < lo || v > hi:
		r.Failf(column, "must be from %.10g to %.10g", lo, hi)
	default:
		r.marks.note(mark, func() error {
			return r.problem(column, "is ambiguous: its mark may be a decimal one or separate thousands; "+
				"write all numbers with a decimal point and no grouping")
		})
	}
	return v
}

// NumberOrZero is Number for a cell that may be empty or absent.
func (r *Row) NumberOrZero(column string, lo, hi float64) float64 {
	if r.cell(column) == "" {
		return 0
	}
	return r.Number(column, lo, hi)
}

// Flag returns a cell that holds yes or no. One that is empty or absent is no.
func (r *Row) Flag(column string) bool {
	cell := r.cell(column)
	if cell == "" {
		return false
	}
	on, ok := ParseFlag(cell)
	if !ok {
		r.Failf(column, "must be 0 or 1, true or false, yes or no")
	}
	return on
}

// Failf refuses the table for what a cell holds. The cause follows the cell's place and value.
func (r *Row) Failf(column, format string, args ...any) {
	if r.err == nil {
		r.err = r.problem(column, fmt.Sprintf(format, args...))
	}
}

func (r *Row) problem(column, cause string) error {
	value := ""
	if i, ok := r.table.columns[column]; ok && i != duplicate && i < len(r.cells) {
		value = r.cells[i]
	}
	return r.table.errorAt(r.line, fmt.Errorf("column %s: %s %s", column, Quote(value), cause))
}

func (r *Row) cell(column string) string {
	i, ok := r.table.columns[column]
	switch {
	case !ok || i >= len(r.cells):
	case i == duplicate:
		r.err = r.table.errorAt(r.table.line, fmt.Errorf("two columns are named %s", column))
	case len(r.cells[i]) > maxTextBytes:
		r.Failf(column, "is longer than the limit of %d bytes", maxTextBytes)
	default:
		return r.cells[i]
	}
	return ""
}

// ParseFlag reads yes or no, as people and spreadsheets write them.
func ParseFlag(text string) (on, ok bool) {
	switch strings.ToLower(norm.NFKC.String(text)) {
	case "true", "yes", "y", "on", "wahr", "vrai":
		return true, true
	case "false", "no", "n", "off", "falsch", "faux":
		return false, true
	}
	v, _, ok := parseNumber(text)
	return ok && v == 1, ok && (v == 0 || v == 1)
}
