package routefile

import (
	"strings"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/nav/route"
)

const smallGeoJSON = `{"type": "FeatureCollection", "features": [
{"properties": {"id": 9, "startid": 0, "endid": "7"}, "geometry": {"type": "LineString", "coordinates": [[50, 50], [60, 60]]}},
{"properties": {"id": 9, "startid": 0, "endid": 7}, "geometry": null},
{"properties": {"id": 0}, "geometry": {"type": "Point", "coordinates": [1, 2]}},
{"properties": {"id": 7.0}, "geometry": {"type": "Point", "coordinates": [3, 4, 5]}}
]}`

func TestRealGeoJSON(t *testing.T) {
	for name, want := range map[string][2]int{"depot": {34, 78}, "turtlebot3": {20, 64}, "warehouse": {96, 172}, "sample": {9, 24}} {
		n, err := Read(shared.Path(t, "data/routes/nav2/"+name+"_graph.geojson"))
		must(t, err)
		if got := [2]int{len(n.Graph.Nodes), len(n.Graph.Edges)}; got != want {
			t.Errorf("%s: nodes and edges are %v, want %v", name, got, want)
		}
		for _, e := range n.Graph.Edges {
			for i, node := range []int{e.From, e.To} {
				if at := n.Graph.Nodes[node]; e.Waypoints[i] != (route.Waypoint{Point: at.Point, Label: at.Label}) {
					t.Errorf("%s: %+v is not node %v", name, e.Waypoints[i], at)
				}
			}
		}
	}
}

func TestGeoJSON(t *testing.T) {
	if got := sketch(files{"g.txt": smallGeoJSON}.read(t, "g.txt")); got != "0>7 1 3;" {
		t.Errorf("got %s", got)
	}
	for _, c := range [][3]string{
		{`"endid": 7`, `"endid": 8`, `g.json:3: the edge from "0" to "8" names node "8"`},
		{`, "endid": "7"`, ``, "g.json:2: an edge needs"},
		{`{"id": 0}`, `{}`, "g.json:4: a node needs"},
		{`7.0`, `0`, `g.json:5: node "0" is given twice`},
		{`7.0`, `[]`, "neither a number nor text"},
		{`[1, 2]`, `[1]`, "must be [x, y]"},
		{`[1, 2]`, `[1, null]`, "must be [x, y]"},
		{`[1, 2]`, `[1, 1e999]`, "must be [x, y]"},
		{`[1, 2]`, `[1, NaN]`, "g.json:4: invalid character"},
		{`null`, `3`, "geometry cannot be a JSON number"},
		{"\n]}", ``, "cut short"},
		{"\n]}", `]}{}`, "more follows"},
		{`"features"`, `"other"`, "has no edges"},
	} {
		text := strings.Replace(smallGeoJSON, c[0], c[1], 1)
		if got := sketch(files{"g.json": text}.read(t, "g.json")); !strings.Contains(got, c[2]) {
			t.Errorf("%s for %s: got %s, want %s", c[1], c[0], got, c[2])
		}
	}
}

func FuzzGeoJSON(f *testing.F) {
	f.Add(smallGeoJSON)
	f.Add(`{"features": [null, {"geometry": {"type": "Polygon"}}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if g, err := parseGeoJSON("g.json", text); err == nil {
			checkSound(t, Network{Graph: g})
		}
	})
}
