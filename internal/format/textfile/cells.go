package textfile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const maxCells = 1 << 14 // in a row; as many as a spreadsheet has columns

// splitRow takes one row off the front of text, and appends its trimmed cells to cells.
// encoding/csv refuses spaces after a closing quote, or else lets an open quote swallow rows.
func splitRow(text string, separator byte, cells []string) (_ []string, rest string, err error) {
	for len(cells) < maxCells {
		var cell string
		if cell, text, err = splitCell(text, separator); err != nil {
			return nil, "", err
		}
		cells = append(cells, strings.TrimSpace(cell))
		if text == "" || text[0] == '\n' {
			return cells, strings.TrimPrefix(text, "\n"), nil
		}
		text = text[1:]
	}
	return nil, "", fmt.Errorf("has more cells than the limit of %d", maxCells)
}

// splitCell returns the first cell, and the text from the separator or line end after it.
func splitCell(text string, separator byte) (cell, rest string, err error) {
	end := cellEnd(text, separator)
	if !strings.HasPrefix(strings.TrimSpace(text[:end]), `"`) {
		return text[:end], text[end:], nil
	}
	_, quoted, _ := strings.Cut(text, `"`)
	for at := 0; ; at += len(`""`) {
		next := strings.IndexByte(quoted[at:], '"')
		if next < 0 {
			return "", "", errors.New("a quote is opened and never closed")
		}
		at += next
		if !strings.HasPrefix(quoted[at:], `""`) {
			cell, rest = strings.ReplaceAll(quoted[:at], `""`, `"`), quoted[at+1:]
			break
		}
	}
	end = cellEnd(rest, separator)
	if stray := strings.TrimSpace(rest[:end]); stray != "" {
		return "", "", fmt.Errorf("%s follows a closing quote", Quote(stray))
	}
	return cell, rest[end:], nil
}

func cellEnd(text string, separator byte) int {
	for i := range len(text) {
		if text[i] == separator || text[i] == '\n' {
			return i
		}
	}
	return len(text)
}

// filled returns the cells up to the last one that is not empty.
func filled(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// Quote quotes a value from a file for an error message, shortened if it is long.
func Quote(value string) string {
	const shown = 120
	if len(value) > shown {
		return fmt.Sprintf("%q...", strings.ToValidUTF8(value[:shown], ""))
	}
	return fmt.Sprintf("%q", value)
}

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
