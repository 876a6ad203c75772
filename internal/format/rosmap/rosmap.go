// Package rosmap reads and writes ROS map_server maps: a YAML file and the image it names.
package rosmap

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"roverd/internal/format/textfile"
	"roverd/nav/grid"
)

const (
	maxYAMLBytes  = 64 << 10
	maxImageBytes = 256 << 20
	maxSide       = 1 << 16 // cells
	maxCells      = 64_000_000
	maxDecoded    = 256 << 20 // bytes of a PNG or BMP in memory
)

// Read reads a map by map_server's rules.
func Read(yamlPath string) (*grid.Map, error) {
	text, err := textfile.Read(yamlPath, maxYAMLBytes)
	if err != nil {
		return nil, err
	}
	desc, err := parseDescription(yamlPath, text)
	if err != nil {
		return nil, err
	}
	imagePath, ok := findImage(desc.image, yamlPath)
	if !ok {
		return nil, fmt.Errorf("%s: image %s is missing: it is neither there nor beside this file",
			yamlPath, textfile.Quote(desc.image))
	}
	f, size, err := textfile.Open(imagePath, maxImageBytes)
	if err != nil {
		return nil, fmt.Errorf("%s: image %w", yamlPath, err)
	}
	defer f.Close() //nolint:errcheck // only read from

	m, err := readImage(f, size, desc.rule)
	if err != nil {
		return nil, fmt.Errorf("%s: image %s: %w", yamlPath, imagePath, err)
	}
	m.Resolution, m.Origin = desc.resolution, desc.origin
	return m, nil
}

// findImage tries the path as given, then beside the YAML file: map savers write the
// path that the image had on their own computer.
func findImage(name, yamlPath string) (string, bool) {
	folders := []string{filepath.Dir(yamlPath)}
	if target, err := filepath.EvalSymlinks(yamlPath); err == nil {
		folders = append(folders, filepath.Dir(target))
	}
	var files textfile.Finder
	if found, ok := files.Find(name, folders...); ok {
		return found, true
	}
	return files.Find(path.Base(strings.ReplaceAll(name, `\`, "/")), folders...)
}
