package config

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	maxDepth    = 64  // of nested tables and lists
	maxKeyBytes = 256 // of a full name; the TOML library copies a table's name for each of its keys
	// maxValues counts tables and lists too. The library takes a kilobyte for each, and
	// more when it is nested, so a value counts once more for every levelsPerValue levels of depth.
	maxValues      = 100_000
	levelsPerValue = 8
)

// An outline holds the line of every key and list entry, which the TOML library does not tell.
type outline struct {
	line      int
	nameBytes int // the length of the full name, without indexes
	keys      map[string]*outline
	entries   []*outline
}

// key returns the outline of the named key, which starts on the given line if it is new.
func (o *outline) key(name string, line int) *outline {
	if o.keys[name] == nil {
		if o.keys == nil {
			o.keys = map[string]*outline{}
		}
		o.keys[name] = &outline{line: line, nameBytes: o.nameBytes + len(name) + 1}
	}
	return o.keys[name]
}

// entry returns the outline of entry i of a list; any that are new start on the given line.
func (o *outline) entry(i, line int) *outline {
	for len(o.entries) <= i {
		o.entries = append(o.entries, &outline{line: line, nameBytes: o.nameBytes})
	}
	return o.entries[i]
}

// A scanner finds the outline of TOML text. It runs before the library, whose
// recursion has no limit, so it accepts any text and leaves syntax errors to the library.
type scanner struct {
	rest     string
	line     int
	root     *outline
	tableOf  map[int]int // for each line that holds one whole key and value, the line of its table
	values   int         // as maxValues counts them
	limitErr error       // the limit that ended the scan on the present line, if any
}

// outlineOf outlines text, after a number of values that came before it.
func outlineOf(text string, values int) *scanner {
	s := &scanner{rest: text, line: 1, values: values, root: &outline{}, tableOf: map[int]int{}}
	table, depth := s.root, 0
	for s.skipSpace(); s.rest != ""; s.skipSpace() {
		if s.take("[") {
			table, depth = s.header()
		} else {
			line := s.line
			s.pair(table, depth)
			if s.line == line {
				s.tableOf[line] = table.line
			}
		}
		s.until("\n")
	}
	return s
}

// header reads a table's header, from just after its first bracket.
func (s *scanner) header() (table *outline, depth int) {
	isEntry, names := s.take("["), s.dottedKey()
	table = s.root
	for _, name := range names {
		if n := len(table.entries); n > 0 {
			table = table.entries[n-1]
		}
		table = s.key(table, name, len(names))
	}
	if isEntry {
		return s.entry(table, len(names)), len(names)
	}
	table.line = s.line // an earlier header of a subtable may have implied it
	return table, len(names)
}

func (s *scanner) pair(table *outline, depth int) {
	names := s.dottedKey()
	for _, name := range names {
		table = s.key(table, name, depth+len(names))
	}
	if s.take("=") {
		s.value(table, depth+len(names))
	}
}

func (s *scanner) value(o *outline, depth int) {
	s.skipBlanks()
	switch {
	case depth > maxDepth:
		s.tooDeep()
	case s.take("["):
		s.members("]", func() { s.value(s.entry(o, depth), depth+1) })
	case s.take("{"):
		s.members("}", func() { s.pair(o, depth) })
	case s.atQuote():
		s.quoted()
	default:
		s.until(",]}#\n")
	}
}

// members reads the inside of a list or an inline table.
func (s *scanner) members(closer string, member func()) {
	for s.skipSpace(); s.rest != "" && !s.take(closer); s.skipSpace() {
		before := len(s.rest)
		if !s.take(",") {
			member()
		}
		if len(s.rest) == before { // skip what is not TOML, or the loop would never end
			s.advance(1)
		}
	}
}

func (s *scanner) dottedKey() []string {
	var names []string
	for more := true; more; more = s.take(".") {
		if len(names) == maxDepth {
			s.tooDeep()
			break
		}
		s.skipBlanks()
		if s.atQuote() {
			names = append(names, unquote(s.quoted()))
		} else {
			names = append(names, s.until(" \t\r\n.=,[]{}#\"'"))
		}
		s.skipBlanks()
	}
	return names
}

// quoted reads a string of any of the four kinds, and returns it with its quotes.
func (s *scanner) quoted() string {
	quote, closer := s.rest[0], s.rest[:1]
	if triple := strings.Repeat(closer, 3); strings.HasPrefix(s.rest, triple) {
		closer = triple
	}
	long := len(closer) > 1
	for i := len(closer); i < len(s.rest); i++ {
		switch {
		case s.rest[i] == '\\' && quote == '"':
			i++
		case s.rest[i] == '\n' && !long:
			return s.advance(i)
		case strings.HasPrefix(s.rest[i:], closer):
			end := i + len(closer)
			for long && end < len(s.rest) && s.rest[end] == quote {
				end++ // a long string's text may end in quotes
			}
			return s.advance(end)
		}
	}
	return s.advance(len(s.rest))
}

func unquote(s string) string {
	if text, err := strconv.Unquote(s); err == nil && s[0] == '"' {
		return text
	}
	return strings.Trim(s, s[:1])
}

func (s *scanner) key(table *outline, name string, depth int) *outline {
	if table.nameBytes+len(name) > maxKeyBytes {
		s.giveUp(fmt.Errorf("the full name of a key is longer than %d bytes", maxKeyBytes))
	}
	if table.keys[name] == nil {
		s.count(depth)
	}
	return table.key(name, s.line)
}

func (s *scanner) entry(list *outline, depth int) *outline {
	s.count(depth)
	return list.entry(len(list.entries), s.line)
}

func (s *scanner) count(depth int) {
	s.values += 1 + depth/levelsPerValue
	if s.values > maxValues && s.limitErr == nil {
		s.giveUp(errTooManyValues())
	}
}

func errTooManyValues() error {
	return fmt.Errorf("there are more values than the limit of %d", maxValues)
}

func (s *scanner) tooDeep() {
	s.giveUp(fmt.Errorf("tables and lists are nested more than %d deep", maxDepth))
}

func (s *scanner) giveUp(err error) { s.limitErr, s.rest = err, "" }

func (s *scanner) atQuote() bool { return s.rest != "" && (s.rest[0] == '"' || s.rest[0] == '\'') }

func (s *scanner) skipBlanks() { s.rest = strings.TrimLeft(s.rest, " \t") }

// skipSpace passes blanks, line ends and comments.
func (s *scanner) skipSpace() {
	for {
		s.advance(len(s.rest) - len(strings.TrimLeft(s.rest, " \t\r\n")))
		if !s.take("#") {
			return
		}
		s.until("\n")
	}
}

func (s *scanner) take(prefix string) (found bool) {
	s.rest, found = strings.CutPrefix(s.rest, prefix)
	return found
}

func (s *scanner) until(stops string) string {
	if i := strings.IndexAny(s.rest, stops); i >= 0 {
		return s.advance(i)
	}
	return s.advance(len(s.rest))
}

func (s *scanner) advance(n int) string {
	passed := s.rest[:n]
	s.rest, s.line = s.rest[n:], s.line+strings.Count(passed, "\n")
	return passed
}
