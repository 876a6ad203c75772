package textfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

const (
	maxTitleLines = 1000    // above the header
	maxTitleBytes = 1 << 20 // of those lines and the header
	maxNameBytes  = 200     // a longer cell names no column
	separators    = ",;\t|"
	duplicate     = -1 // in Table.columns: two columns have the name
)

// findHeader moves past the header. A commented header, as NumPy writes, counts if there is no other.
func (t *Table) findHeader(text string) error {
	head := text
	if len(head) > maxTitleBytes {
		head = head[:strings.LastIndexByte(head[:maxTitleBytes], '\n')+1]
	}
	lines := strings.SplitN(head, "\n", maxTitleLines+2)
	lines = lines[:min(len(lines), maxTitleLines+1)]
	for _, commented := range []bool{false, true} {
		candidates, offset := separators, 0
		for i, line := range lines {
			offset += len(line) + 1
			if declared, ok := declaredSeparator(line); ok {
				candidates = declared
			}
			names, isComment := uncomment(line)
			if isComment != commented {
				continue
			}
			found := t.tryHeader(names, candidates)
			if found {
				t.line, t.body = i+1, text[min(offset, len(text)):]
				return t.checkHeader(lines[:i])
			}
		}
	}
	var sets []string
	for _, set := range t.layout.Needs {
		sets = append(sets, strings.Join(set, ", "))
	}
	first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	if first == "" {
		return fmt.Errorf("%s: is empty; it needs a header with the columns %s", t.path, strings.Join(sets, " or "))
	}
	return fmt.Errorf("%s: has no header with the columns %s; it begins %s", t.path, strings.Join(sets, " or "), Quote(first))
}

// declaredSeparator reads the line `sep=;` that Excel understands.
func declaredSeparator(line string) (string, bool) {
	line = strings.Trim(line, `" `)
	if len(line) < len("sep=;") || !strings.EqualFold(line[:4], "sep=") || !isASCII(rune(line[4])) {
		return "", false
	}
	return line[4:5], true
}

func uncomment(line string) (text string, isComment bool) {
	if text, ok := strings.CutPrefix(strings.TrimLeft(line, " "), "#"); ok && !isSpreadsheetError(text) {
		return text, true
	}
	return line, false
}

// isSpreadsheetError reports whether what follows a # makes it a failed formula, or a number too wide for its column.
func isSpreadsheetError(text string) bool {
	cell := text[:max(strings.IndexAny(text, separators), 0)]
	if cell == "" || strings.Contains(cell, " ") || cell != strings.ToUpper(cell) {
		return false
	}
	return strings.HasSuffix(cell, "!") || strings.HasSuffix(cell, "?") || strings.HasPrefix(cell, "N/") ||
		cell == "NV" || strings.Trim(cell, "#") == ""
}

// tryHeader takes the line as the header if, split at one of the separators, it has the columns needed.
func (t *Table) tryHeader(line, candidates string) bool {
	for _, separator := range []byte(candidates) {
		cells, _, err := splitRow(line, separator, nil)
		if err != nil {
			continue
		}
		t.separator, t.header, t.columns = separator, filled(cells), map[string]int{}
		for i, cell := range t.header {
			name := t.columnName(cell)
			if t.Has(name) {
				i = duplicate
			}
			t.columns[name] = i
		}
		if slices.ContainsFunc(t.layout.Needs, func(set []string) bool { return t.Has(set...) }) {
			return true
		}
	}
	return false
}

// columnName gives the plain form of a heading. Only the units that we read are dropped: "x (mm)" is not x.
func (t *Table) columnName(cell string) string {
	if len(cell) > maxNameBytes {
		return ""
	}
	name := strings.ToLower(norm.NFKC.String(strings.TrimPrefix(cell, byteOrderMark)))
	for _, unit := range []string{"(m)", "[m]", "(deg)", "[deg]", "(°)", "[°]"} {
		name = strings.TrimSuffix(name, unit)
	}
	name = strings.Join(strings.Fields(strings.ReplaceAll(name, "-", " ")), "_")
	if usual, ok := t.layout.Aliases[name]; ok {
		return usual
	}
	for _, usual := range t.known {
		if len(name) < len(usual) && squeeze(name) == squeeze(usual) { // as in LineIsStop
			return usual
		}
	}
	return name
}

func squeeze(name string) string { return strings.ReplaceAll(name, "_", "") }

// checkHeader refuses what would be silently ignored: a misspelt column, or rows above the header.
func (t *Table) checkHeader(above []string) error {
	for _, cell := range t.header {
		name := t.columnName(cell)
		for _, want := range t.layout.Vital {
			switch {
			case t.Has(want):
			case Misspelt(name, want):
				return t.errorAt(t.line, fmt.Errorf("column %s looks like a misspelling of %q", Quote(cell), want))
			case strings.Contains(squeeze(name), squeeze(want)): // with a remark, or in other units
				return t.errorAt(t.line, fmt.Errorf("column %s may or may not be %q: name it just that, or quite otherwise", Quote(cell), want))
			}
		}
	}
	for i, line := range above {
		cells, _, _ := splitRow(line, t.separator, nil) // a title need not be a valid row
		if _, isComment := uncomment(line); !isComment && t.holdsNumbers(cells) {
			return t.errorAt(i+1, fmt.Errorf("a row of data stands above the header on line %d", t.line))
		}
	}
	return nil
}

// holdsNumbers reports whether cells are a row of the table with a number in every column needed.
func (t *Table) holdsNumbers(cells []string) bool {
	lacks := func(name string) bool {
		i, ok := t.columns[name]
		return !ok || i == duplicate || i >= len(cells) || !isNumber(cells[i])
	}
	return slices.ContainsFunc(t.layout.Needs, func(set []string) bool { return !slices.ContainsFunc(set, lacks) })
}

// Misspelt reports whether name is a likely typo of want.
func Misspelt(name, want string) bool {
	typos := min(len(want)/3, 2)
	return len(name) <= len(want)+typos && levenshtein.ComputeDistance(name, want) <= typos
}
