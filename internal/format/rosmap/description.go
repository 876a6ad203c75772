package rosmap

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"roverd/internal/check"
	"roverd/internal/format/textfile"
	"roverd/nav"
)

const (
	minResolution = 0.001 // metres a cell
	maxResolution = 100
	maxOrigin     = 1e7 // metres; room for UTM
	maxYaw        = 7   // radians; more than a turn is surely degrees
)

// A description is what the YAML file says.
type description struct {
	image      string
	resolution float64
	origin     nav.Pose
	rule       rule
}

// keys reads the values of a YAML mapping, and gathers all that is wrong with them.
type keys struct {
	path   string
	values map[string]*yaml.Node
	unused []string // in file order
	errs   []error
}

func parseDescription(path, text string) (description, error) {
	k, err := parseKeys(path, text)
	if err != nil {
		return description{}, err
	}
	d := description{
		image:      k.image(),
		resolution: k.number("resolution", k.need("resolution"), minResolution, maxResolution),
		origin:     k.origin(),
		rule: rule{
			mode:     k.mode(),
			negate:   k.negate(),
			occupied: k.number("occupied_thresh", k.need("occupied_thresh"), 0, 1),
			free:     k.number("free_thresh", k.need("free_thresh"), 0, 1),
		},
	}
	if len(k.errs) == 0 && d.rule.free > d.rule.occupied {
		k.failf("free_thresh", k.values["free_thresh"], "is above occupied_thresh")
	}
	return d, errors.Join(k.errs...)
}

func parseKeys(path, text string) (*keys, error) {
	var doc yaml.Node
	if err := yaml.Unmarshal([]byte(normaliseYAML(text)), &doc); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(doc.Content) == 0 || doc.Content[0].Kind != yaml.MappingNode {
		return nil, fmt.Errorf("%s: is not a map's YAML file, with keys such as image and resolution", path)
	}
	k := &keys{path: path, values: map[string]*yaml.Node{}}
	for pair := range slices.Chunk(doc.Content[0].Content, 2) {
		name, value := strings.ToLower(pair[0].Value), resolved(pair[1])
		if k.values[name] != nil {
			return nil, fmt.Errorf("%s:%d: key %s is given twice", path, pair[0].Line, textfile.Quote(name))
		}
		k.values[name] = value
		if !slices.Contains([]string{"image", "resolution", "origin", "mode", "negate", "occupied_thresh", "free_thresh"}, name) {
			k.unused = append(k.unused, name)
		}
	}
	return k, nil
}

// normaliseYAML repairs common input that is not valid YAML: OpenCV's first line, no-break spaces,
// and a Windows path in double quotes, whose backslashes would be escapes.
func normaliseYAML(text string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\u00a0", " "), "\n")
	for i, line := range lines {
		switch {
		case strings.HasPrefix(line, "%YAML"), strings.TrimSpace(line) == "":
			lines[i] = ""
		case strings.HasPrefix(line, "image:") && isWindowsPath(line):
			lines[i] = strings.ReplaceAll(line, `\`, "/")
		}
	}
	return strings.Join(lines, "\n")
}

func isWindowsPath(line string) bool {
	return strings.Contains(line, `:\`) && !strings.Contains(line, `\\`)
}

func resolved(n *yaml.Node) *yaml.Node {
	if n.Alias != nil {
		return n.Alias
	}
	return n
}

func (k *keys) failf(key string, n *yaml.Node, format string, args ...any) {
	if n.Kind == yaml.ScalarNode {
		key += ": " + textfile.Quote(n.Value)
	}
	k.errs = append(k.errs, fmt.Errorf("%s:%d: %s %s", k.path, n.Line, key, fmt.Sprintf(format, args...)))
}

// need returns the value of a key, or reports it missing and returns nil.
func (k *keys) need(key string) *yaml.Node {
	if k.values[key] == nil {
		k.errs = append(k.errs, fmt.Errorf("%s: key %s is missing%s", k.path, key, check.Suggest(key, k.unused)))
	}
	return k.values[key]
}

// optional returns the value of a key, or nil. Unknown keys are allowed, as other
// programs add their own, but a misspelling of this key is an error.
func (k *keys) optional(key string) *yaml.Node {
	for _, name := range k.unused {
		if k.values[key] == nil && textfile.Misspelt(name, key) {
			k.errs = append(k.errs, fmt.Errorf("%s:%d: key %q looks like a misspelling of %q", k.path, k.values[name].Line, name, key))
		}
	}
	return k.values[key]
}

func (k *keys) number(key string, n *yaml.Node, lo, hi float64) float64 {
	if n == nil {
		return 0
	}
	v, ok := textfile.ParseNumber(strings.TrimSpace(n.Value))
	if !ok || v < lo || v > hi {
		k.failf(key, n, "must be a number from %.10g to %.10g", lo, hi)
	}
	return v
}

func (k *keys) image() string {
	n := k.need("image")
	if n == nil {
		return ""
	}
	if n.Value == "" {
		k.failf("image", n, "must be the name of a file")
	}
	return n.Value
}

func (k *keys) origin() nav.Pose {
	n := k.need("origin")
	if n == nil {
		return nav.Pose{}
	}
	if n.Kind != yaml.SequenceNode || len(n.Content) != 3 {
		k.failf("origin", n, "must be three numbers with decimal points: [x, y, yaw]")
		return nav.Pose{}
	}
	pose := nav.Pose{Point: nav.Point{
		X: k.number("origin x", resolved(n.Content[0]), -maxOrigin, maxOrigin),
		Y: k.number("origin y", resolved(n.Content[1]), -maxOrigin, maxOrigin),
	}}
	// map_saver writes -nan for the yaw of a map whose orientation was never set.
	if yaw := resolved(n.Content[2]); !strings.HasPrefix(strings.ToLower(strings.TrimLeft(yaw.Value, "+-.")), "nan") {
		pose.Yaw = k.number("origin yaw (radians)", yaw, -maxYaw, maxYaw)
	}
	return pose
}

func (k *keys) mode() string {
	n := k.optional("mode")
	if n == nil {
		return trinary
	}
	mode := strings.ToLower(n.Value)
	if mode != trinary && mode != scale && mode != raw {
		k.failf("mode", n, "must be trinary, scale or raw")
	}
	return mode
}

func (k *keys) negate() bool {
	n := k.optional("negate")
	if n == nil {
		return false
	}
	on, ok := textfile.ParseFlag(n.Value)
	if !ok {
		k.failf("negate", n, "must be 0 or 1, true or false")
	}
	return on
}
