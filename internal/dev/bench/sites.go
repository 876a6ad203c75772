package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"roverd/internal/format/rosmap"
	"roverd/nav/grid"
)

// A site can be made in any size. write puts its files in a folder, and returns a configuration that crosses it.
type site struct {
	name  string
	size  int
	write func(dir string, size int) (config string, err error)
}

func sites() []site {
	return []site{{"cells", 1_000_000, writeHall}, {"waypoints", 10_000, writeList}, {"nodes", 5_000, writeGraph}}
}

// writeHall makes a square hall of 5 cm cells, with rows of racks.
func writeHall(dir string, cells int) (string, error) {
	const resolution = 0.05
	side := int(math.Sqrt(float64(cells)))
	m := &grid.Map{Width: side, Height: side, Resolution: resolution, Cells: make([]grid.Cell, side*side)}
	for i := range m.Cells {
		x, y := i%side, i/side
		m.Cells[i] = grid.Free
		if wall, rack := min(x, y, side-1-x, side-1-y) < 2, x%200 >= 60 && y%80 >= 60; wall || rack && max(x, y) < side-60 {
			m.Cells[i] = grid.Occupied
		}
	}
	far := float64(side)*resolution - 1.5
	return fmt.Sprintf("map.file = 'hall.yaml'\nnav.initial_pose = [1.5, 1.5, 0]\nroute.goal = [%f, %[1]f]\n", far),
		rosmap.Write(filepath.Join(dir, "hall.yaml"), m)
}

// writeList makes a list that mows a field, in lanes of 100 m.
func writeList(dir string, waypoints int) (string, error) {
	const lane = 100
	text := []byte("label,x,y\n")
	for i := range waypoints {
		x, y := i%lane, i/lane
		if y%2 == 1 {
			x = lane - 1 - x
		}
		text = fmt.Appendf(text, "w%d,%d,%d\n", i, x, 2*y)
	}
	return "route.graph = 'list.csv'\n", os.WriteFile(filepath.Join(dir, "list.csv"), text, 0o600)
}

// writeGraph makes a square mesh of one-way streets, 3 m apart.
func writeGraph(dir string, nodes int) (string, error) {
	side := int(math.Sqrt(float64(nodes)))
	var features [][]byte
	for id := range side * side {
		x, y := id%side, id/side
		features = append(features, fmt.Appendf(nil, `{"type":"Feature","properties":{"id":%d},"geometry":{"type":"Point","coordinates":[%d,%d]}}`, id, 3*x, 3*y))
		edge := func(from int) {
			features = append(features, fmt.Appendf(nil, `{"type":"Feature","properties":{"startid":%d,"endid":%d}}`, from, id))
		}
		if x > 0 {
			edge(id - 1)
		}
		if y > 0 {
			edge(id - side)
		}
	}
	text := fmt.Appendf(nil, `{"type":"FeatureCollection","features":[%s]}`, bytes.Join(features, []byte(",\n")))
	return fmt.Sprintf("route = {graph = 'mesh.geojson', start_label = '0', goal_label = '%d'}\n", side*side-1),
		os.WriteFile(filepath.Join(dir, "mesh.geojson"), text, 0o600)
}
