package setup

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"roverd/internal/config"
	"roverd/internal/format/rosmap"
	"roverd/internal/format/routefile"
	"roverd/internal/format/textfile"
	"roverd/nav/graph"
	"roverd/nav/grid"
	"roverd/nav/route"
)

// A Record is all that a rover is built from, as plain data, except the cells of its map.
type Record struct {
	Written   config.Written    `json:"config"`
	MapFile   string            `json:"map_file,omitempty"`
	GraphFile string            `json:"graph_file,omitempty"`
	Graph     *graph.Graph      `json:"graph,omitempty"`
	List      []route.Waypoint  `json:"list,omitempty"`
	States    map[string]string `json:"states_files,omitempty"` // their texts, by path
}

// Record returns what Rebuild needs.
func (r *Rover) Record() (Record, error) {
	written, err := r.Config.Written()
	return Record{
		Written: written, MapFile: r.Config.Map.File, GraphFile: r.Config.Route.Graph,
		Graph: r.Site.Graph, List: r.Site.List, States: r.statesFiles,
	}, err
}

// Config returns the recorded configuration.
func (rec *Record) Config() (*config.Config, error) { return rec.Written.Parse() }

// Rebuild returns the recorded rover, changed by sets. It opens no file unless one of them names it.
// If path is not empty, that configuration is used instead, with its own files; the recorded
// ones stand in for any of the same name that are missing.
func (rec *Record) Rebuild(site *grid.Map, path string, sets []string) (*Rover, error) {
	c, err := rec.Written.Parse(sets...)
	if path != "" {
		c, err = config.Load(path, sets)
	}
	if err != nil {
		return nil, err
	}
	return load(c, files{record: *rec, grid: site, diskFirst: path != ""}, false)
}

// files reads what a configuration names. The zero value knows only the disk.
type files struct {
	record    Record
	grid      *grid.Map
	diskFirst bool
}

func (f files) useRecorded(recorded, path string) bool {
	if !f.diskFirst {
		return recorded == path
	}
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist) && filepath.Base(recorded) == filepath.Base(path)
}

func (f files) readMap(path string) (*grid.Map, error) {
	if f.grid != nil && f.useRecorded(f.record.MapFile, path) {
		return f.grid, nil
	}
	return rosmap.Read(path)
}

func (f files) readNetwork(path string) (*graph.Graph, []route.Waypoint, error) {
	if f.useRecorded(f.record.GraphFile, path) {
		return f.record.Graph, f.record.List, f.record.checkGraph()
	}
	network, err := routefile.Read(path)
	return network.Graph, network.List, err
}

func (rec *Record) checkGraph() error {
	if rec.Graph == nil {
		return nil
	}
	for _, e := range rec.Graph.Edges {
		if min(e.From, e.To) < 0 || max(e.From, e.To) >= len(rec.Graph.Nodes) || len(e.Waypoints) == 0 {
			return errors.New("the recorded graph is damaged")
		}
	}
	return nil
}

// maxStatesBytes is for all of a mission's states_files together.
const maxStatesBytes = 1 << 20

// readStates reads a file of states. The size of one that comes from the disk is added to bytesRead.
func (f files) readStates(path string, bytesRead *int) (map[string]any, error) {
	for recorded, text := range f.record.States {
		if f.useRecorded(recorded, path) {
			return config.ParseTable(path, text)
		}
	}
	text, err := textfile.Read(path, maxStatesBytes)
	if err != nil {
		return nil, err
	}
	*bytesRead += len(text)
	if *bytesRead > maxStatesBytes {
		return nil, fmt.Errorf("%s: the files of states are together larger than the limit of %d MiB", path, maxStatesBytes>>20)
	}
	return config.ParseTable(path, text)
}
