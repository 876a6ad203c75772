package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"roverd/internal/check"
	"roverd/internal/format/textfile"
)

const (
	maxFileBytes = 1 << 20
	maxSets      = 1000
)

// Load reads the file at path, or only the defaults if path is "", and then applies
// sets, each "table.key=VALUE". The error lists every mistake, one a line.
func Load(path string, sets []string) (*Config, error) {
	if path == "" {
		return Parse("", "", sets)
	}
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, sets)
}

// Parse is Load for text that is already at hand, as if it were the file called name.
func Parse(name, text string, sets []string) (*Config, error) {
	if len(sets) > maxSets {
		return nil, fmt.Errorf("--set is given %d times, but may be at most %d", len(sets), maxSets)
	}
	if len(strings.Join(sets, "")) > maxFileBytes {
		return nil, fmt.Errorf("--set arguments may have at most %d bytes together", maxFileBytes)
	}
	c, d := Default(), newDecoder(name)
	c.source = d.source
	c.source.text, c.source.sets = textfile.UnixLineEnds(strings.TrimLeft(text, "\ufeff")), sets
	root := d.parseTree(c.source.text)
	if root == nil {
		return nil, c.source.report(d.mistakes)
	}
	for i, arg := range sets {
		if m := d.applySet(root, arg, i+1); m != nil {
			d.mistakes = append(d.mistakes, *m)
		}
	}
	d.table(root, "", reflect.ValueOf(&c).Elem())
	c.lowerChoices()
	c.keepLaterGoal()
	c.Sim.orderCorners()
	for _, p := range check.Problems(c.validate()) {
		if m := c.source.locate(p); !d.withinFaulty(p.Key) && !d.incomplete[m.at] {
			d.mistakes = append(d.mistakes, m)
		}
	}
	if err := c.source.report(d.mistakes); err != nil {
		return nil, &InvalidError{error: err, Partial: &c}
	}
	return &c, nil
}

// An InvalidError lists the mistakes in a configuration that could be read to its end.
type InvalidError struct {
	error
	Partial *Config // good only for finding more mistakes
}

// withinFaulty reports whether key could not be read, in which case its field does not hold the user's value.
func (d *decoder) withinFaulty(key string) bool {
	return key != "" && (d.faulty[key] || d.withinFaulty(enclosing(key)))
}

// lowerChoices lets a word from a fixed list be written in any letter case.
func (c *Config) lowerChoices() {
	words := []*string{&c.Motor.Driver, &c.Battery.Sensor, &c.Battery.Chemistry, &c.Log.Level}
	for i := range c.Lidars {
		words = append(words, &c.Lidars[i].Driver, &c.Lidars[i].ScanMode)
	}
	for i := range c.Sim.Events {
		words = append(words, &c.Sim.Events[i].Kind, &c.Sim.Events[i].Until)
	}
	for _, word := range words {
		*word = strings.ToLower(*word)
	}
}

// keepLaterGoal lets a --set of either kind of goal replace an earlier goal of the other kind.
func (c *Config) keepLaterGoal() {
	if c.Route.Goal == "" || c.Route.Position == nil {
		return
	}
	label, position := c.source.origins["route.goal_label"], c.source.origins["route.goal"]
	if label.set > position.set {
		c.Route.Position = nil
	} else if position.set > label.set {
		c.Route.Goal = ""
	}
}

func newDecoder(name string) *decoder {
	return &decoder{source: source{name: name, origins: map[string]origin{}}, faulty: map[string]bool{}, incomplete: map[origin]bool{}}
}

// SystemFile is where the package puts the configuration.
const SystemFile = "/etc/roverd/config.toml"

// StateDir returns the state folder: the configured one, systemd's, or one beside the configuration.
func (c *Config) StateDir() string {
	fallback := filepath.Join(filepath.Dir(c.source.name), "state")
	if c.source.name == SystemFile {
		fallback = "/var/lib/roverd"
	}
	ofSystemd, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":")
	return cmp.Or(c.Daemon.StateDir, ofSystemd, fallback)
}

// LogDir returns the folder for field logs.
func (c *Config) LogDir() string { return cmp.Or(c.Log.Dir, filepath.Join(c.StateDir(), "logs")) }

// Salvage returns the settings of the drive, the pins and the daemon from a file that may have mistakes, or be gone.
// It keeps each line that is good by itself.
func Salvage(path string, sets []string) *Config {
	const maxLines = 1000 // of those tables
	if c, err := Load(path, sets); err == nil {
		return c
	}
	read := func(text string, sets []string) *Config { // nil if the text cannot be read to its end
		c, err := Parse(path, text, sets)
		if invalid, ok := errors.AsType[*InvalidError](err); ok {
			return invalid.Partial
		}
		return c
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
	return cmp.Or(read(kept, sets), read(kept, nil))
}
