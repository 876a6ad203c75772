package routefile

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"roverd/internal/dev/shared"
	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

type files map[string]string

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// read writes the files to a new folder, and reads the one named.
func (f files) read(t *testing.T, name string) (Network, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range f {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return Read(filepath.Join(dir, name))
}

func (f files) with(changes files) files {
	both := maps.Clone(f)
	maps.Copy(both, changes)
	return both
}

func length(waypoints []route.Waypoint) (sum float64) {
	for i := 1; i < len(waypoints); i++ {
		sum += waypoints[i].Dist(waypoints[i-1].Point)
	}
	return sum
}

// sketch lists the edges with the x of their waypoints, or gives the error.
func sketch(n Network, err error) string {
	if err != nil {
		return err.Error()
	}
	var out strings.Builder
	for _, e := range n.Graph.Edges {
		fmt.Fprintf(&out, "%s>%s", n.Graph.Nodes[e.From].Label, n.Graph.Nodes[e.To].Label)
		for _, w := range e.Waypoints {
			fmt.Fprintf(&out, " %.0f", w.X)
		}
		out.WriteString(";")
	}
	return out.String()
}

func TestRealWaypointList(t *testing.T) {
	n, err := Read(shared.Path(t, "data/routes/tsukuba/waypoint.csv"))
	must(t, err)
	if n.Graph != nil || len(n.List) != 1306 || math.Round(length(n.List)) != 3859 {
		t.Errorf("%d waypoints over %v m", len(n.List), length(n.List))
	}
}

func TestWaypointColumns(t *testing.T) {
	n, err := files{"w.csv": "label,lat,lon,x,y,right_is_open,left_is_open,line_is_stop,signal_is_stop,isnot_skipnum\n" +
		"007,nan,,1,2,0.5,3,1,0,0\n,,,3,4,,,0,1,1\n,,,5,6,,,,,\n"}.read(t, "w.csv")
	must(t, err)
	if diff := cmp.Diff([]route.Waypoint{
		{Point: nav.Point{X: 1, Y: 2}, Label: "007", Stop: true, RightOpen: 0.5, LeftOpen: 3},
		{Point: nav.Point{X: 3, Y: 4}, Stop: true, NoSkip: true},
		{Point: nav.Point{X: 5, Y: 6}},
	}, n.List); diff != "" {
		t.Error(diff)
	}
}

// On WGS84 a degree at 45° is 111132 m of latitude and 78847 m of longitude; at the equator, 111319 m of longitude.
func TestDegreesBecomeMetresEastAndNorth(t *testing.T) {
	for rows, want := range map[string]nav.Point{
		"44.995,7\n45.005,7":      {Y: 1111.32},
		"45,7\n45,6.99":           {X: -788.47, Y: 0.05},
		"0,179.995\n0,-179.995\n": {X: 1113.19},
	} {
		n, err := files{"w.csv": "latitude,longitude\n" + rows}.read(t, "w.csv")
		must(t, err)
		if n.List[0].Norm() != 0 || n.List[1].Dist(want) > 0.01 {
			t.Errorf("%q: got %v, want %v", rows, n.List, want)
		}
	}
}

func TestBadListsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"x,y\n":                           "w.csv: has no waypoints",
		"lat,lon\n140,36":                 "w.csv:2: column latitude",
		"lat,lon\n36,140\n0,0":            "waypoint 2, at latitude 0",
		"lat,lon,x\n36,140,1":             "only one of the columns x and y",
		"x,y,left_is_open\n1,2,-1":        "column left_is_open",
		"x,y,line_is_stp\n1,2,1":          "misspelling",
		"label,x,y\na,1,2\nTotal,1.0,2.0": "spreadsheet's total",
	} {
		if _, err := (files{"w.csv": text}).read(t, "w.csv"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestRealFolder(t *testing.T) {
	n, err := Read(shared.Path(t, "data/routes/tsukuba/variable"))
	must(t, err)
	g, sum := n.Graph, 0.0
	for _, e := range g.Edges {
		from, to := g.Nodes[e.From], g.Nodes[e.To]
		if gap := max(e.Waypoints[0].Dist(from.Point), e.Waypoints[len(e.Waypoints)-1].Dist(to.Point)); gap > 7.27 {
			t.Errorf("%s to %s misses a node by %.1f m", from.Label, to.Label, gap)
		}
		if name := from.Label + ">" + to.Label; name == "C100>C7" || name == "C7>C102" {
			sum += length(e.Waypoints)
		}
	}
	if len(g.Nodes) != 24 || len(g.Edges) != 40+28 || math.Abs(sum-168.101) > 0.001 {
		t.Errorf("%d nodes, %d edges, %v m from C100 to C102", len(g.Nodes), len(g.Edges), sum)
	}
}

func TestRealTracksAreTurnedRoundWhenStoredBackwards(t *testing.T) {
	for _, knowsPlaces := range []bool{true, false} {
		f := folder{path: shared.Path(t, "data/routes/tsukuba/variable"), index: map[string]int{}}
		for _, step := range []func() error{f.readNodes, f.readEdges, f.readTracks} {
			must(t, step())
		}
		for i := range f.junctions {
			f.junctions[i].hasFix = knowsPlaces
		}
		var want [][]route.Waypoint
		for _, l := range f.links {
			want = append(want, l.waypoints)
		}
		for _, backwards := range []bool{false, true} {
			for _, l := range f.links {
				if backwards {
					l.waypoints = Reversed(l.waypoints)
					slices.Reverse(l.fixes)
				}
			}
			f.orient()
			for i, l := range f.links {
				if !slices.Equal(l.waypoints, want[i]) {
					t.Errorf("places known %v, stored backwards %v: %s runs the wrong way", knowsPlaces, backwards, l.path)
				}
			}
		}
	}
}

func smallFolder() files {
	return files{
		"g/nodes.csv": "id\nunused\nA\nB\nC\n",
		"g/edges.csv": "source,target,waypoint_list,reversible\nA,B,ab.csv,1\nB,C,g\\BC.csv,0\n",
		"g/ab.csv":    "x,y,left_is_open\n0,0,2\n99,0,0\n",
		"g/bc.csv":    "x,y\n101,0\n200,0\n",
	}
}

func TestFolder(t *testing.T) {
	n, err := smallFolder().read(t, "g/nodes.csv")
	must(t, err)
	want := []graph.Node{{Label: "A"}, {Label: "B", Point: nav.Point{X: 100}}, {Label: "C", Point: nav.Point{X: 200}}}
	if !slices.Equal(n.Graph.Nodes, want) {
		t.Errorf("nodes are %v", n.Graph.Nodes)
	}
	if back := n.Graph.Edges[1].Waypoints[1]; back.LeftOpen != 0 || back.RightOpen != 2 {
		t.Errorf("driving back, the sides are not swapped: %+v", back)
	}
}

func TestFolderVariants(t *testing.T) {
	const plain, header = "A>B 0 99;B>A 99 0;B>C 101 200;", "source,target,waypoint_list\n"
	for _, c := range []struct {
		changes files
		want    string
	}{
		{files{}, plain},
		{files{"g/ab.csv": "x,y\n99,0\n0,0", "g/bc.csv": "x,y\n200,0\n101,0"}, plain},
		{files{"g/edges.csv": header + "A,B,ab.csv\nB,A,ab.csv"}, "A>B 0 99;B>A 99 0;"},
		{files{"g/edges.csv": header + "A,B,ab.csv", "g/nodes.csv": "id,x,y\nA,98,0\nB,1,0"}, "A>B 99 0;"},
		{files{"g/ab.csv": "lat,lon\n0,0\n0,0.001", "g/bc.csv": "lat,lon\n0,0.001\n0,0.002"}, "A>B 0 111;B>A 111 0;B>C 111 223;"},
		{files{"g/ab.csv": "lat,lon\n0,0\n0,0.001"}, "share no frame"},
		{files{"g/bc.csv": "x,y\n500,0\n600,0"}, "does not meet the other edges"},
		{files{"g/nodes.csv": "id\nA\nA"}, `nodes.csv:3: column id: "A"`},
		{files{"g/edges.csv": header + "A,b,ab.csv"}, `edges.csv:2: column target: "b" is not in nodes.csv (nearest: "B")`},
		{files{"g/edges.csv": header + "A,B,no.csv"}, `"no.csv" is not a file`},
		{files{"g/edges.csv": header}, "has no edges"},
	} {
		if got := sketch(smallFolder().with(c.changes).read(t, "g")); !strings.Contains(got, c.want) {
			t.Errorf("%v: got %s, want %s", c.changes, got, c.want)
		}
	}
}

func TestDegreesAreNotTakenForMetres(t *testing.T) {
	for name, text := range map[string]string{
		"list.csv": "x,y\n140.0765,36.0825\n140.0771,36.0831\n",
		"graph.geojson": `{"features": [
			{"properties": {"id": 1}, "geometry": {"type": "Point", "coordinates": [140.0765, 36.0825]}},
			{"properties": {"id": 2}, "geometry": {"type": "Point", "coordinates": [140.0771, 36.0831]}},
			{"properties": {"startid": 1, "endid": 2}}]}`,
	} {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), "look like degrees") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzList(f *testing.F) {
	f.Add("label,x,y,line_is_stop\na,1,2,1\n")
	f.Add("lat;lon\n36,1;140\n36,2;140\n")
	f.Fuzz(func(t *testing.T, text string) {
		if n, err := (files{"w": text}).read(t, "w"); err == nil {
			checkSound(t, n)
		}
	})
}

func FuzzFolder(f *testing.F) {
	f.Add(smallFolder()["g/nodes.csv"], "B,A,ab.csv,1", smallFolder()["g/ab.csv"])
	f.Add("id,x,y\nA,0,0\nB,1,1", "A,A,ab.csv,0", "x,y\n1,1")
	f.Fuzz(func(t *testing.T, nodes, edges, track string) {
		if strings.ContainsAny(edges, `/\`) {
			t.Skip("would name files outside the test's folder")
		}
		changes := files{"g/nodes.csv": nodes, "g/edges.csv": "source,target,waypoint_list,reversible\n" + edges, "g/ab.csv": track}
		if n, err := smallFolder().with(changes).read(t, "g"); err == nil {
			checkSound(t, n)
		}
	})
}

// checkSound requires what a planner relies on.
func checkSound(t *testing.T, n Network) {
	t.Helper()
	if (n.Graph == nil) == (len(n.List) == 0) {
		t.Fatalf("not exactly one of graph and list: %+v", n)
	}
	waypoints := n.List
	if n.Graph != nil {
		for _, e := range n.Graph.Edges {
			if len(e.Waypoints) == 0 || !n.Graph.Nodes[e.From].Finite() || !n.Graph.Nodes[e.To].Finite() {
				t.Errorf("accepted %+v", e)
			}
			waypoints = append(waypoints, e.Waypoints...)
		}
	}
	for _, w := range waypoints {
		if !w.Finite() || w.LeftOpen < 0 || w.RightOpen < 0 {
			t.Errorf("accepted %+v", w)
		}
	}
}
