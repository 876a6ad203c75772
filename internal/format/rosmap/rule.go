package rosmap

import (
	"math"

	"roverd/nav/grid"
)

// The modes of a map.
const (
	trinary = "trinary"
	scale   = "scale"
	raw     = "raw"
)

// A rule says which cell a pixel stands for.
type rule struct {
	mode           string
	negate         bool
	occupied, free float64
}

// shades returns the cell for every sum of a pixel's channels, from black (0) to white.
func (r rule) shades(white int) []grid.Cell {
	cells := make([]grid.Cell, white+1)
	for v := range cells {
		cells[v] = r.cell(v, white)
	}
	return cells
}

func (r rule) cell(v, white int) grid.Cell {
	if r.mode == raw { // which map_server does not negate
		return rawCell(math.Round(float64(v) * 255 / float64(white)))
	}
	if !r.negate {
		v = white - v
	}
	switch p := float64(v) / float64(white); {
	case p > r.occupied:
		return grid.Occupied
	case p < r.free:
		return grid.Free
	case r.mode == scale:
		return grid.Partial
	}
	return grid.Unknown
}

func rawCell(percent float64) grid.Cell {
	switch {
	case percent == 0:
		return grid.Free
	case percent < 100:
		return grid.Partial
	case percent == 100:
		return grid.Occupied
	}
	return grid.Unknown
}
