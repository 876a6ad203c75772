package textfile

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// A mark is the point or comma of a number.
type mark struct {
	char      byte // 0: the number has none
	ambiguous bool // as in 1,234, which may be a whole number
}

// ParseNumber reads a finite decimal number that stands alone, with a decimal point or comma.
// It refuses a number such as 1,234, which is ambiguous without the rest of a table.
func ParseNumber(text string) (v float64, ok bool) {
	v, m, ok := parseNumber(text)
	return v, ok && (m.char != ',' || !m.ambiguous)
}

func isNumber(text string) bool {
	_, _, ok := parseNumber(text)
	return ok
}

func parseNumber(text string) (v float64, m mark, ok bool) {
	if strings.ContainsFunc(text, func(r rune) bool { return !isASCII(r) }) {
		text = strings.Map(plainRune, width.Narrow.String(text))
	}
	if whole, _, _ := strings.Cut(strings.Replace(text, ",", ".", 1), "."); isGrouped(whole, ' ') {
		text = strings.ReplaceAll(whole, " ", "") + text[len(whole):]
	}
	if strings.ContainsFunc(text, func(r rune) bool { return !strings.ContainsRune("0123456789+-.,eE", r) }) {
		return 0, mark{}, false // ParseFloat would take nan, inf, 0x1p3 and 1_0
	}
	if at := strings.LastIndexAny(text, ".,"); at >= 0 {
		whole, fraction := text[:at], text[at+1:]
		m = mark{char: text[at], ambiguous: isGrouped(text, text[at])}
		if other := '.' + ',' - m.char; isGrouped(whole, other) {
			whole = strings.ReplaceAll(whole, string(other), "")
		}
		text = whole + "." + fraction
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, m, err == nil
}

func plainRune(r rune) rune {
	switch {
	case r == '−':
		return '-'
	case unicode.IsSpace(r):
		return ' '
	}
	return r
}

// isGrouped reports whether text is a whole number with its thousands set off by the separator.
func isGrouped(text string, separator byte) bool {
	head, tail, found := strings.Cut(strings.TrimLeft(text, "+-"), string(separator))
	if !found || head == "" || len(head) > 3 || head[0] == '0' {
		return false
	}
	for group := range strings.SplitSeq(tail, string(separator)) {
		if len(group) != 3 || strings.Trim(group, "0123456789") != "" {
			return false
		}
	}
	return true
}

// decimalMarks gathers how a table writes its numbers.
type decimalMarks struct{ point, comma markUse }

type markUse struct {
	certain   bool  // some number can only be read with it as the decimal mark
	ambiguity error // about the first number where it may separate thousands
}

func (u markUse) seen() bool { return u.certain || u.ambiguity != nil }

func (d *decimalMarks) note(m mark, ambiguity func() error) {
	use := &d.point
	if m.char == ',' {
		use = &d.comma
	}
	switch {
	case m.char == 0:
	case !m.ambiguous:
		use.certain = true
	case use.ambiguity == nil:
		use.ambiguity = ambiguity()
	}
}

// ambiguity returns an error for an ambiguous number, unless the rest of the table decides it.
func (d *decimalMarks) ambiguity(separator byte) error {
	switch {
	case d.point.seen() && d.comma.seen():
		return cmp.Or(d.comma.ambiguity, d.point.ambiguity)
	case d.comma.certain || separator == ';': // semicolons imply decimal commas
		return nil
	}
	return d.comma.ambiguity
}
