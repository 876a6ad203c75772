package sim

import "math"

const (
	// Speckle lies within this many metres of the sensor, and a mixed pixel within as many of the nearer surface.
	speckleReach, mixedReach = 1.5, 1.5
	// So large a share of dropouts are bursts, of 2 to longestBurst beams.
	burstShare, longestBurst = 0.2, 5
	meanDropout              = 1 - burstShare + burstShare*(2+longestBurst)/2
)

// read returns the echo of the middle one of three neighbouring rays.
func (o *optics) read(rays []hit, step, blindRange float64) Echo {
	h, none := rays[1], Echo{Metres: math.Inf(1)}
	grazing := (1 - h.facing) * (1 - h.facing)
	grazing *= grazing
	if o.flaws.dropouts > 0 && o.dropsBeam(grazing) || h.dark || h.metres > o.outer.limit {
		return none
	}
	echo := Echo{h.metres, uint8(210 - 110*grazing)}
	if o.flaws.mixedPixels > 0 {
		if near, ok := edgeBeside(rays, step); ok && o.rng.Float64() < o.flaws.mixedPixels {
			echo = Echo{o.between(near, min(h.metres, near+mixedReach)), uint8(o.between(30, 120))}
		}
	}
	if o.noise != 0 { // whole millimetres, as real sensors give, unless the sensor is to be exact
		echo.Metres = math.Round(1000*(echo.Metres+o.noise*o.rng.NormFloat64())) / 1000
	}
	if h.metres < blindRange || echo.Metres < blindRange {
		return none
	}
	return echo
}

// edgeBeside returns the range of a nearer surface that the middle ray just misses, and so partly lights.
func edgeBeside(rays []hit, step float64) (metres float64, found bool) {
	const leastJump = 0.1 // metres
	far := rays[1]
	for _, near := range [...]hit{rays[0], rays[2]} {
		// One surface that is seen at a slant has steps too, of about this size over its facing.
		apart := far.metres * math.Abs(step)
		if !near.dark && (far.metres-near.metres-leastJump)*max(near.facing, far.facing) > 2*apart {
			return near.metres, true
		}
	}
	return 0, false
}

// dropsBeam draws whether the next beam is lost. At a grazing angle, up to 1, that is some six times as likely.
func (o *optics) dropsBeam(grazing float64) bool {
	if o.lost > 0 {
		o.lost--
		return true
	}
	share := o.flaws.dropouts
	begins := share / (meanDropout*(1-share) + share)
	if o.rng.Float64() >= begins*(0.9+5*grazing) {
		return false
	}
	if o.rng.Float64() < burstShare {
		o.lost = 1 + o.rng.IntN(longestBurst-1)
	}
	return true
}

// dazzle puts false, weak echoes in front of what the traced beams meet.
func (o *optics) dazzle(in scene, sweep Sweep, echoes []Echo) {
	if o.flaws.speckle == 0 && len(in.events) == 0 {
		return
	}
	nearest := max(sweep.BlindRange, 0.05)
	for i := range echoes {
		furthest := min(o.hits[i+1].metres, speckleReach, o.outer.limit)
		if furthest > nearest && o.rng.Float64() < o.speckleAt(in, sweep.First+float64(i)*sweep.Step) {
			echoes[i] = Echo{math.Ceil(1000*o.between(nearest, furthest)) / 1000, uint8(o.between(5, 30))}
		}
	}
}

// speckleAt returns the share of false echoes at a bearing. No light gets under a cover.
func (o *optics) speckleAt(in scene, bearing float64) float64 {
	const usualSunlight = 0.05
	share := o.flaws.speckle
	for _, e := range in.events {
		switch {
		case !inSector(e, bearing):
		case e.Kind == lidarCovered:
			return 0
		case e.Kind == sunlight:
			share += valueOr(e.Speckle, usualSunlight)
		}
	}
	return share
}

func (o *optics) between(lo, hi float64) float64 { return lo + (hi-lo)*o.rng.Float64() }
