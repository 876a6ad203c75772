package routefile

import (
	"fmt"
	"path/filepath"

	"roverd/internal/check"
	"roverd/internal/format/textfile"
	"roverd/nav"
	"roverd/nav/graph"
)

const (
	nodesFile = "nodes.csv"
	edgesFile = "edges.csv"
)

// A junction is a row of nodes.csv, whose position is optional.
type junction struct {
	label            string
	point            nav.Point
	fix              fix
	hasPoint, hasFix bool
}

// A link is a row of edges.csv.
type link struct {
	from, to   int
	reversible bool
	path       string
	*track
}

// A folder is a graph in the Tsukuba Challenge's layout.
type folder struct {
	path      string
	files     textfile.Finder
	junctions []junction
	index     map[string]int // of junctions, by label
	links     []link
}

func readFolder(path string) (*graph.Graph, error) {
	f := folder{path: path, index: map[string]int{}}
	for _, step := range []func() error{f.readNodes, f.readEdges, f.readTracks, f.projectTracks} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return f.join()
}

func (f *folder) table(name string, layout textfile.Layout) (*textfile.Table, error) {
	path, ok := f.files.Find(name, f.path)
	if !ok {
		return nil, fmt.Errorf("%s: has no %s; a graph's folder needs %s and %s", f.path, name, nodesFile, edgesFile)
	}
	layout.MaxBytes = maxFileBytes
	return textfile.ReadTable(path, layout)
}

func (f *folder) readNodes() error {
	table, err := f.table(nodesFile, textfile.Layout{MaxRows: maxNodes, Needs: [][]string{{"id"}}, Aliases: degreeAliases()})
	if err != nil {
		return err
	}
	return table.Each(func(row *textfile.Row) {
		j := junction{label: row.Text("id"), hasPoint: row.Text("x") != "" || row.Text("y") != ""}
		if _, taken := f.index[j.label]; taken || j.label == "" {
			row.Failf("id", "must be a name that no other node has")
		}
		if j.hasPoint {
			j.point = readPoint(row)
		}
		j.fix, j.hasFix = optionalFix(row)
		f.index[j.label] = len(f.junctions)
		f.junctions = append(f.junctions, j)
	})
}

func (f *folder) readEdges() error {
	table, err := f.table(edgesFile, textfile.Layout{
		MaxRows: maxEdges,
		Needs:   [][]string{{"source", "target", "waypoint_list"}},
		Vital:   []string{"reversible"},
	})
	if err != nil {
		return err
	}
	err = table.Each(func(row *textfile.Row) {
		l := link{from: f.node(row, "source"), to: f.node(row, "target"), reversible: row.Flag("reversible")}
		name := row.Text("waypoint_list")
		l.path, _ = f.files.Find(name, f.path, filepath.Join(f.path, ".."))
		if l.path == "" || name == "" {
			row.Failf("waypoint_list", "is not a file in this folder or the one above")
		}
		f.links = append(f.links, l)
	})
	if err == nil && len(f.links) == 0 {
		return fmt.Errorf("%s: has no edges", filepath.Join(f.path, edgesFile))
	}
	return err
}

func (f *folder) node(row *textfile.Row, column string) int {
	label := row.Text(column)
	i, ok := f.index[label]
	if !ok {
		known := make([]string, len(f.junctions))
		for i, j := range f.junctions {
			known[i] = j.label
		}
		row.Failf(column, "is not in %s%s", nodesFile, check.Suggest(label, known))
	}
	return i
}

func (f *folder) readTracks() error {
	bytes, waypoints := 0, 0
	for i := range f.links {
		l := &f.links[i]
		text, err := textfile.Read(l.path, maxFileBytes)
		if err != nil {
			return err
		}
		if l.track, err = parseTrack(l.path, text); err != nil {
			return err
		}
		bytes, waypoints = bytes+len(text), waypoints+len(l.waypoints)
		if l.reversible {
			waypoints += len(l.waypoints)
		}
		if bytes > maxFileBytes || waypoints > maxWaypoints {
			return fmt.Errorf("%s: its edges hold more than the limit of %d waypoints or %d MiB", f.path, maxWaypoints, maxFileBytes>>20)
		}
	}
	return nil
}

// projectTracks gives files of latitude and longitude one origin: the first row of the first.
func (f *folder) projectTracks() error {
	first := f.links[0]
	for _, l := range f.links {
		if l.geographic != first.geographic {
			return fmt.Errorf("%s: only one of %s and %s has the columns x and y, so they share no frame", f.path, first.path, l.path)
		}
		if !l.geographic {
			continue
		}
		if err := l.project(first.fixes[0]); err != nil {
			return err
		}
	}
	return nil
}
