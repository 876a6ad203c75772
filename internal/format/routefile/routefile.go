// Package routefile reads route networks: waypoint lists, Tsukuba Challenge folders and Nav2 GeoJSON graphs.
package routefile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"roverd/internal/format/textfile"
	"roverd/nav/graph"
	"roverd/nav/route"
)

const (
	maxFileBytes  = 64 << 20 // also of all the waypoint files of a graph together
	maxWaypoints  = 200_000  // in a list, or on all the edges of a graph
	maxNodes      = 50_000
	maxEdges      = 200_000
	maxCoordinate = 1e7  // metres; room for UTM
	minSpread     = 0.05 // metres; as degrees, some 5 km
	maxOpen       = 1000 // metres
)

// A Network is what routes are planned over. Exactly one of its fields is set.
type Network struct {
	Graph *graph.Graph
	List  []route.Waypoint
}

// Read reads a folder with nodes.csv and edges.csv, a GeoJSON file or a waypoint CSV.
// It tells them apart by what they hold.
func Read(path string) (Network, error) {
	n, err := read(path)
	if err == nil && n.inDegrees() {
		return Network{}, fmt.Errorf("%s: all its positions are within %g of each other, so they look like degrees; "+
			"give metres on the map or, in a table, the columns latitude and longitude", path, minSpread)
	}
	return n, err
}

// inDegrees reports whether the positions differ, but too little to be metres.
func (n Network) inDegrees() bool {
	lists := [][]route.Waypoint{n.List}
	if n.Graph != nil {
		lists = nil
		for _, e := range n.Graph.Edges {
			lists = append(lists, e.Waypoints)
		}
	}
	first, spread := lists[0][0].Point, 0.0
	for _, list := range lists {
		for _, w := range list {
			spread = max(spread, w.Dist(first))
		}
	}
	return spread > 0 && spread < minSpread && first.Norm() > 1
}

func read(path string) (Network, error) {
	if folder, ok := graphFolder(path); ok {
		g, err := readFolder(folder)
		return Network{Graph: g}, err
	}
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return Network{}, err
	}
	if isJSON(path, text) {
		g, err := parseGeoJSON(path, text)
		return Network{Graph: g}, err
	}
	t, err := parseTrack(path, text)
	if err == nil && t.geographic {
		err = t.project(t.fixes[0])
	}
	if err != nil {
		return Network{}, err
	}
	return Network{List: t.waypoints}, nil
}

// graphFolder lets nodes.csv or edges.csv stand for their folder, as nodes.csv would pass for a waypoint list.
func graphFolder(path string) (string, bool) {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return path, err == nil
	}
	folder, name := filepath.Dir(path), strings.ToLower(filepath.Base(path))
	if name != nodesFile && name != edgesFile {
		return "", false
	}
	_, ok := new(textfile.Finder).Find(edgesFile, folder)
	return folder, ok
}

func isJSON(path, text string) bool {
	return strings.HasSuffix(strings.ToLower(path), "json") || strings.HasPrefix(strings.TrimSpace(text), "{")
}
