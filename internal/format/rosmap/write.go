package rosmap

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/google/renameio/v2"

	"roverd/internal/format/fsync"
	"roverd/nav/grid"
)

// ImagePath returns where Write puts the image of a map.
func ImagePath(yamlPath string) string {
	yamlPath = target(yamlPath)
	return strings.TrimSuffix(yamlPath, filepath.Ext(yamlPath)) + ".pgm"
}

// target follows links, so that a map is replaced where it is kept.
func target(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

// Write saves a map as a YAML file and a PGM image beside it. Partial cells become unknown.
// If it is interrupted, the YAML file describes either the complete old map or the complete new one.
func Write(yamlPath string, m *grid.Map) error {
	steps, err := plan(yamlPath, m)
	if err != nil {
		return fmt.Errorf("%s: %w", yamlPath, err)
	}
	for i, s := range steps {
		if err := s.write(); err != nil && i < 2 {
			return fmt.Errorf("%s: the map could not be written: %w", yamlPath, err)
		} else if err != nil {
			return fmt.Errorf("%s: the new map is whole, but its image is still called %s: %w", yamlPath, steps[0].path, err)
		}
	}
	return os.Remove(steps[0].path)
}

// A step replaces one file atomically.
type step struct {
	path string
	data []byte
}

// plan writes the image under a temporary name first, because two files cannot be replaced at once.
func plan(yamlPath string, m *grid.Map) ([]step, error) {
	yamlPath, imagePath := target(yamlPath), ImagePath(yamlPath)
	switch {
	case strings.EqualFold(yamlPath, imagePath):
		return nil, errors.New("is the name for the image; name the YAML file")
	case m.Width < 1 || m.Height < 1 || max(m.Width, m.Height) > maxSide || len(m.Cells) > maxCells:
		return nil, fmt.Errorf("a map of %d x %d cells is empty, or beyond the limits of %d a side and %d in all", m.Width, m.Height, maxSide, maxCells)
	case m.Resolution < minResolution || m.Resolution > maxResolution || !m.Origin.Finite() || max(m.Origin.X, -m.Origin.X, m.Origin.Y, -m.Origin.Y) > maxOrigin:
		return nil, errors.New("the map's resolution or origin is out of range")
	}
	for _, path := range []string{yamlPath, imagePath} {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is there already, and is not a plain file", path)
		}
	}
	image := encodePGM(m)
	sum := sha256.Sum256(image)
	interim := fmt.Sprintf("%s.%x.pgm", strings.TrimSuffix(imagePath, ".pgm"), sum[:6])
	return []step{{interim, image}, {yamlPath, describe(m, interim)}, {imagePath, image}, {yamlPath, describe(m, imagePath)}}, nil
}

// write also syncs the folder, so that a power cut cannot reorder the steps.
func (s step) write() error {
	dir := filepath.Dir(s.path)
	if err := renameio.WriteFile(s.path, s.data, 0o644, renameio.WithTempDir(dir)); err != nil {
		return err
	}
	return fsync.Dir(dir)
}

// encodePGM uses map_saver's shades.
func encodePGM(m *grid.Map) []byte {
	shades := [...]byte{grid.Unknown: 205, grid.Free: 254, grid.Occupied: 0, grid.Partial: 205}
	image := fmt.Appendf(make([]byte, 0, len(m.Cells)+32), "P5\n%d %d\n255\n", m.Width, m.Height)
	for y := m.Height - 1; y >= 0; y-- {
		for x := range m.Width {
			image = append(image, shades[m.At(x, y)])
		}
	}
	return image
}

// describe sets free_thresh below the 0.19608 of an unknown cell; Nav2's usual 0.25 would make those free.
func describe(m *grid.Map, imagePath string) []byte {
	number := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	name := filepath.Base(imagePath)
	if strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz0123456789._-") != "" {
		name = strconv.Quote(name)
	}
	return fmt.Appendf(nil, "image: %s\nmode: trinary\nresolution: %s\norigin: [%s, %s, %s]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
		name, number(m.Resolution), number(m.Origin.X), number(m.Origin.Y), number(m.Origin.Yaw))
}
