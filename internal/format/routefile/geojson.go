package routefile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"roverd/internal/format/textfile"
	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

const (
	maxIDBytes      = 1024
	maxFeatureBytes = 4 << 20
	maxIgnored      = 50_000 // areas, and members of the collection other than its features
)

// A feature is a node or an edge of a Nav2 route graph.
type feature struct {
	Properties struct{ ID, StartID, EndID nodeID }
	Geometry   struct {
		Type        string
		Coordinates json.RawMessage
	}
}

// A nodeID is a JSON number or string, as text.
type nodeID string

func (id *nodeID) UnmarshalJSON(data []byte) error {
	text := string(data)
	switch {
	case len(text) > maxIDBytes:
		return fmt.Errorf("an id is longer than the limit of %d bytes", maxIDBytes)
	case text == "null":
		return nil
	case text[0] == '"':
		err := json.Unmarshal(data, &text)
		*id = nodeID(textfile.Compose(text))
		return err
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return fmt.Errorf("id %s is neither a number nor text", textfile.Quote(text))
	}
	if strings.ContainsAny(text, ".eE") { // GIS programs write 7 as 7.0
		text = strconv.FormatFloat(v, 'f', -1, 64)
	}
	*id = nodeID(text)
	return nil
}

// A collection gathers a graph feature by feature, so that a file beyond the limits is refused early.
type collection struct {
	nodes   []graph.Node
	index   map[nodeID]int
	arcs    []arc
	ignored int

	text   string
	fed    int64 // how much of it the decoder has
	offset int64 // of what is being read
}

// Read feeds the decoder, which keeps several copies of a value, and so must not be given a long one.
func (c *collection) Read(p []byte) (int, error) {
	end := min(c.offset+maxFeatureBytes, int64(len(c.text)))
	switch {
	case c.fed == int64(len(c.text)):
		return 0, io.EOF
	case c.fed >= end:
		return 0, fmt.Errorf("a feature or other value is longer than the limit of %d MiB", maxFeatureBytes>>20)
	}
	n := copy(p, c.text[c.fed:end])
	c.fed += int64(n)
	return n, nil
}

func (c *collection) ignore() error {
	c.ignored++
	if c.ignored > maxIgnored {
		return fmt.Errorf("more than the limit of %d things are neither nodes nor edges", maxIgnored)
	}
	return nil
}

// An arc is an edge whose nodes may come later in the file.
type arc struct {
	from, to nodeID
	offset   int64
}

func parseGeoJSON(path, text string) (*graph.Graph, error) {
	c := collection{index: map[nodeID]int{}, text: text}
	g, err := c.parse(json.NewDecoder(&c))
	if err == nil {
		return g, nil
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("%s: is empty or cut short: it ends before its JSON does", path)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%s cannot be a JSON %s", strings.TrimSpace("a feature "+strings.ToLower(wrong.Field)), wrong.Value)
	}
	from := strings.TrimLeft(text[c.offset:], ", \t\n")
	return nil, fmt.Errorf("%s:%d: %w", path, 1+strings.Count(text[:len(text)-len(from)], "\n"), err)
}

func (c *collection) parse(in *json.Decoder) (*graph.Graph, error) {
	if err := expect(in, '{', "is not a GeoJSON FeatureCollection"); err != nil {
		return nil, err
	}
	for in.More() {
		c.offset = in.InputOffset()
		key, err := in.Token()
		if err != nil {
			return nil, err
		}
		if name, _ := key.(string); strings.EqualFold(name, "features") {
			err = c.readFeatures(in)
		} else if err = c.ignore(); err == nil {
			err = in.Decode(new(json.RawMessage))
		}
		if err != nil {
			return nil, err
		}
	}
	if err := expect(in, '}', "the collection is not closed"); err != nil {
		return nil, err
	}
	c.offset = in.InputOffset()
	if in.More() {
		return nil, errors.New("more follows the end of the collection")
	}
	return c.connect()
}

func expect(in *json.Decoder, want json.Delim, otherwise string) error {
	token, err := in.Token()
	if err == nil && token != want {
		return errors.New(otherwise)
	}
	return err
}

func (c *collection) readFeatures(in *json.Decoder) error {
	if err := expect(in, '[', "features must be a list"); err != nil {
		return err
	}
	for in.More() {
		c.offset = in.InputOffset()
		var f feature
		if err := in.Decode(&f); err != nil {
			return err
		}
		if err := c.add(f); err != nil {
			return err
		}
		if len(c.nodes) > maxNodes || len(c.arcs) > maxEdges {
			return fmt.Errorf("the graph is beyond the limit of %d nodes and %d edges", maxNodes, maxEdges)
		}
	}
	return expect(in, ']', "the list of features is not closed")
}

func (c *collection) add(f feature) error {
	kind, p := strings.ToLower(f.Geometry.Type), f.Properties
	switch {
	case kind == "point":
		return c.addNode(p.ID, f.Geometry.Coordinates)
	case p.StartID != "" && p.EndID != "":
		c.arcs = append(c.arcs, arc{p.StartID, p.EndID, c.offset})
	case kind == "polygon" || kind == "multipolygon": // an area drawn on the same layer
		return c.ignore()
	case kind == "linestring" || kind == "multilinestring":
		return errors.New("an edge needs the properties startid and endid")
	default:
		return fmt.Errorf("a feature of type %s is neither a node (Point) nor an edge (LineString)", textfile.Quote(f.Geometry.Type))
	}
	return nil
}

func (c *collection) addNode(id nodeID, coordinates json.RawMessage) error {
	if id == "" {
		return errors.New("a node needs the property id")
	}
	var xy [2]json.Number // a height is dropped
	err := json.Unmarshal(coordinates, &xy)
	x, errX := xy[0].Float64()
	y, errY := xy[1].Float64()
	if errors.Join(err, errX, errY) != nil || max(math.Abs(x), math.Abs(y)) > maxCoordinate {
		return fmt.Errorf("node %q: coordinates %s must be [x, y], within %.0f m of zero",
			id, textfile.Quote(string(coordinates)), maxCoordinate)
	}
	node := graph.Node{Label: string(id), Point: nav.Point{X: x, Y: y}}
	if i, taken := c.index[id]; !taken {
		c.index[id] = len(c.nodes)
		c.nodes = append(c.nodes, node)
	} else if c.nodes[i] != node {
		return fmt.Errorf("node %q is given twice, in different places", id)
	}
	return nil
}

// connect makes each edge once, as the straight line between its nodes.
func (c *collection) connect() (*graph.Graph, error) {
	if len(c.arcs) == 0 {
		c.offset = 0
		return nil, errors.New("the graph has no edges: features with the properties startid and endid")
	}
	g, made := &graph.Graph{Nodes: c.nodes}, map[[2]int]bool{}
	for _, a := range c.arcs {
		var ends [2]int
		waypoints := make([]route.Waypoint, 2)
		for i, id := range []nodeID{a.from, a.to} {
			node, ok := c.index[id]
			if !ok {
				c.offset = a.offset
				return nil, fmt.Errorf("the edge from %q to %q names node %q, which is not in the file", a.from, a.to, id)
			}
			ends[i], waypoints[i] = node, route.Waypoint{Point: c.nodes[node].Point, Label: string(id)}
		}
		if !made[ends] {
			made[ends] = true
			g.Edges = append(g.Edges, graph.Edge{From: ends[0], To: ends[1], Waypoints: waypoints})
		}
	}
	return g, nil
}
