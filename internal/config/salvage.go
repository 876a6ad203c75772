package config

import (
	"errors"
	"strings"

	"roverd/internal/format/textfile"
)

// Salvage returns the settings of the drive, the pins and the daemon from a file that may have mistakes, or be gone.
// It keeps each line that is good by itself.
func Salvage(path string, sets []string) *Config {
	const maxLines = 1000 // of those tables
	if c, err := Load(path, sets); err == nil {
		return c
	}
	read := func(text string, sets []string) (*Config, bool) {
		c, err := Parse(path, text, sets)
		if invalid, ok := errors.AsType[*InvalidError](err); ok {
			return invalid.Partial, true
		}
		return c, err == nil
	}
	text, _ := textfile.Read(path, maxFileBytes)
	kept, table, tried := "", "", 0
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if name, isHeader := strings.CutPrefix(line, "["); isHeader {
			name, _, _ = strings.Cut(name, "]")
			table = strings.TrimSpace(name) + "."
			continue
		}
		top, _, _ := strings.Cut(strings.ToLower(table+line), ".")
		top, _, _ = strings.Cut(top, " ")
		if top != "motor" && top != "pins" && top != "daemon" || line == "" || line[0] == '#' || tried == maxLines {
			continue
		}
		tried++
		// Ignore mistakes in other keys: this line may be the first of several that belong together.
		key, _, _ := strings.Cut(strings.ToLower(table+line), "=")
		_, err := Parse(path, kept+table+line+"\n", nil)
		if _, whole := errors.AsType[*InvalidError](err); err == nil || whole && !strings.Contains(strings.ToLower(err.Error()), strings.TrimSpace(key)+":") {
			kept += table + line + "\n"
		}
	}
	if c, ok := read(kept, sets); ok {
		return c
	}
	c, _ := read(kept, nil)
	return c
}
