package textfile

import (
	"strconv"
	"strings"
)

// AsText keeps a spreadsheet from taking a cell for a formula.
func AsText(cell string) string {
	if start := strings.TrimLeft(cell, " "); start == "" || !strings.ContainsRune("=+-@\t\r", rune(start[0])) {
		return cell
	}
	if _, err := strconv.Atoi(cell); err == nil {
		return cell
	}
	return "'" + cell
}

// FromText undoes AsText.
func FromText(cell string) string {
	if rest, marked := strings.CutPrefix(cell, "'"); marked && AsText(rest) == cell {
		return rest
	}
	return cell
}
