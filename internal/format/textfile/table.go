package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxLines counts empty rows and comments too. A spreadsheet may save all of its 1,048,576 rows.
const maxLines = 2_000_000

// A Layout says what a kind of table looks like. Its column names are in lower case.
type Layout struct {
	MaxBytes int64
	MaxRows  int
	Needs    [][]string        // the header is the first row that has all the columns of one of these sets
	Aliases  map[string]string // from another name for a column to the usual one
	Vital    []string          // optional columns that must not be lost to a misspelling
}

// A Table is a CSV file whose columns are found by name.
type Table struct {
	path      string
	layout    Layout
	known     []string // the columns that the layout names
	separator byte
	header    []string
	columns   map[string]int
	line      int    // of the header
	body      string // all that follows it
}

// ReadTable reads a CSV file and finds its header.
func ReadTable(path string, layout Layout) (*Table, error) {
	text, err := Read(path, layout.MaxBytes)
	if err != nil {
		return nil, err
	}
	return ParseTable(path, text, layout)
}

// ParseTable is ReadTable for a text that has been read from path already.
func ParseTable(path, text string, layout Layout) (*Table, error) {
	if strings.Count(text, "\n") > maxLines {
		return nil, fmt.Errorf("%s: has more lines than the limit of %d", path, maxLines)
	}
	t := &Table{path: path, layout: layout, known: append(slices.Concat(layout.Needs...), layout.Vital...)}
	if err := t.findHeader(text); err != nil {
		return nil, err
	}
	return t, nil
}

// Has reports whether the table has all of the columns.
func (t *Table) Has(columns ...string) bool {
	return !slices.ContainsFunc(columns, func(name string) bool {
		_, ok := t.columns[name]
		return !ok
	})
}

// Each calls visit for every row of data, until one fails. Some ambiguities show only
// after the last row, so the rows are valid only if Each returns nil.
func (t *Table) Each(visit func(*Row)) error {
	row := &Row{table: t}
	var widths rowWidths
	rows := 0
	for text, next := t.body, t.line+1; text != ""; {
		row.line = next
		rest, isData, err := row.take(text)
		if err != nil {
			return t.errorAt(row.line, err)
		}
		next += strings.Count(text[:len(text)-len(rest)], "\n")
		text = rest
		if !isData {
			continue
		}
		rows++
		if rows > t.layout.MaxRows {
			return fmt.Errorf("%s: has more rows than the limit of %d", t.path, t.layout.MaxRows)
		}
		widths.note(row)
		visit(row)
		if row.err != nil {
			return row.err
		}
	}
	if widths.suspect() {
		return t.errorAt(widths.firstShort, fmt.Errorf("has fewer than the %d cells of the other rows: "+
			"a cell is missing, or the file is cut short", len(t.header)))
	}
	return row.marks.ambiguity(t.separator)
}

// take reads the row at the front of text. Empty rows, comments and repeats of the header are not data.
func (r *Row) take(text string) (rest string, isData bool, err error) {
	t := r.table
	line, rest, _ := strings.Cut(text, "\n")
	if comment, ok := uncomment(line); ok {
		return rest, false, t.checkComment(comment)
	}
	if r.cells, rest, err = splitRow(text, t.separator, r.cells[:0]); err != nil {
		return "", false, err
	}
	cells := filled(r.cells)
	if len(cells) > len(t.header) {
		return "", false, fmt.Errorf("has %d cells, but the header has %d; put quotes round a cell that holds %q",
			len(cells), len(t.header), t.separator)
	}
	repeat := slices.EqualFunc(cells, t.header, func(cell, heading string) bool {
		return strings.TrimPrefix(cell, byteOrderMark) == heading
	})
	return rest, len(cells) > 0 && !repeat, nil
}

// checkComment refuses "#3,1.5,2.0" where it may as well be a row whose first cell is the text "#3".
func (t *Table) checkComment(comment string) error {
	cells, _, _ := splitRow(comment, t.separator, nil) // a comment need not be a valid row
	isFirst := func(name string) bool { return t.Has(name) && t.columns[name] == 0 }
	startsWithNumber := slices.ContainsFunc(t.layout.Needs, func(set []string) bool { return slices.ContainsFunc(set, isFirst) })
	if !startsWithNumber && !strings.HasPrefix(comment, " ") && t.holdsNumbers(cells) {
		return errors.New("may be a comment or a row: put a space after # for a comment, or quotes round the first cell for a row")
	}
	return nil
}

func (t *Table) errorAt(line int, err error) error { return fmt.Errorf("%s:%d: %w", t.path, line, err) }

// rowWidths distinguishes rows that omit trailing empty cells from rows that have lost a cell, which shifts the rest.
type rowWidths struct {
	short, full int
	firstShort  int  // its line
	endsInText  bool // some full row ends in something other than a number
}

func (w *rowWidths) note(r *Row) {
	if last := len(r.table.header) - 1; last < len(r.cells) {
		w.full++
		w.endsInText = w.endsInText || !isNumber(r.cells[last])
	} else {
		w.short++
		w.firstShort = cmp.Or(w.firstShort, r.line)
	}
}

func (w *rowWidths) suspect() bool { return w.short > 0 && w.short <= w.full && !w.endsInText }
