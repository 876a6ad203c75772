package picture

import (
	"math"

	"roverd/nav"
	"roverd/nav/grid"
)

// drawMap fills the picture with the map, or with white when there is none.
func (c *canvas) drawMap(m *grid.Map) {
	if m == nil {
		c.fillRows(0, c.height, white)
		return
	}
	shades := [...]colour{grid.Unknown: unknownColour, grid.Free: white, grid.Occupied: wallColour, grid.Partial: partialColour}
	origin := m.Origin.Frame()
	cell := func(x, y float64) nav.Point {
		return origin.Inner(c.world(nav.Point{X: x, Y: y})).Scale(1 / m.Resolution)
	}
	step := cell(1, 0).Sub(cell(0, 0))
	width, height := float64(m.Width), float64(m.Height)
	for y := range c.height {
		at, row := cell(0.5, float64(y)+0.5), c.image.row(y)
		for x := range row {
			row[x] = unknownColour
			if at.X >= 0 && at.Y >= 0 && at.X < width && at.Y < height {
				row[x] = shades[m.Cells[int(at.Y)*m.Width+int(at.X)]]
			}
			at = at.Add(step)
		}
	}
	if c.scale*m.Resolution < math.Sqrt2 { // a cell can fall between the middles of pixels
		var shown box
		right, foot := float64(c.width), float64(c.height)
		shown.add(cell(0, 0), cell(right, 0), cell(0, foot), cell(right, foot))
		c.drawWalls(m, shown)
	}
}

// drawWalls darkens the pixel of every occupied cell in the box, so that no wall is lost.
func (c *canvas) drawWalls(m *grid.Map, cells box) {
	within := func(v float64, limit int) int { return int(max(0, min(v, float64(limit)))) }
	left, right := within(cells.low.X, m.Width), within(cells.high.X+1, m.Width)
	step := c.pixel(m.Centre(1, 0)).Sub(c.pixel(m.Centre(0, 0)))
	for y := within(cells.low.Y, m.Height); y < within(cells.high.Y+1, m.Height); y++ {
		first := c.pixel(m.Centre(left, y))
		for x, kind := range m.Cells[y*m.Width+left : y*m.Width+right] {
			if kind != grid.Occupied {
				continue
			}
			if p := first.Add(step.Scale(float64(x))); c.shows(p) {
				c.image.row(int(p.Y))[int(p.X)] = wallColour
			}
		}
	}
}

func (c *canvas) fillRows(from, to int, shade colour) {
	rows := c.image.pixels[from*c.width : to*c.width]
	for i := range rows {
		rows[i] = shade
	}
}
