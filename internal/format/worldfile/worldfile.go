// Package worldfile reads a simulator's world from a CSV of round obstacles.
package worldfile

import (
	"roverd/internal/format/textfile"
	"roverd/nav"
)

const (
	maxBytes      = 16 << 20
	maxCircles    = 100_000
	maxCoordinate = 1e7 // metres
	minRadius     = 1e-4
	maxRadius     = 1e3
)

// A Circle is a post or a pillar, seen from above.
type Circle struct {
	Centre nav.Point
	Radius float64
}

// Read reads a table with the columns x, y and radius. A header alone is open ground.
func Read(path string) ([]Circle, error) {
	table, err := textfile.ReadTable(path, textfile.Layout{
		MaxBytes: maxBytes,
		MaxRows:  maxCircles,
		Needs:    [][]string{{"x", "y", "radius"}},
	})
	if err != nil {
		return nil, err
	}
	var circles []Circle
	err = table.Each(func(row *textfile.Row) {
		circles = append(circles, Circle{
			Centre: nav.Point{
				X: row.Number("x", -maxCoordinate, maxCoordinate),
				Y: row.Number("y", -maxCoordinate, maxCoordinate),
			},
			Radius: row.Number("radius", minRadius, maxRadius),
		})
	})
	if err != nil {
		return nil, err
	}
	return circles, nil
}
