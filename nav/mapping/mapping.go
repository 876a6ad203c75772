// Package mapping makes a map from a recorded drive: Solve finds where each
// scan was taken, and Draw casts the scans into an occupancy grid.
package mapping

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"roverd/nav"
)

const (
	maxRange      = 30.0 // metres; echoes from further off are ignored
	maxCoordinate = 1e7  // metres from the origin, for any pose
	maxMount      = 10.0 // metres from the rover's origin to a sensor
)

// A Scan is one sweep of one LiDAR.
type Scan struct {
	Odometry nav.Pose    // of the rover, as its wheels reckon it
	Mount    nav.Pose    // of the sensor, in the rover's frame
	Points   []nav.Point // echoes, in the rover's frame
}

// Solve returns the rover's pose at every scan, the first at the origin. The
// scans are in driving order, and may come from several LiDARs in turn. Echoes
// beyond 30 m are ignored. The result does not depend on the number of cores.
//
// If progress is not nil, it is called, by one goroutine at a time, with a
// count that rises to a fixed total.
func Solve(ctx context.Context, scans []Scan, progress func(done, total int)) ([]nav.Pose, error) {
	if err := check(scans); err != nil {
		return nil, err
	}
	picked := pickKeyframes(scans)
	const otherStages = 4 // reading, tracking, closing loops and placing
	job := &job{ctx: ctx, progress: progress, total: len(picked) * (otherStages + refinements)}
	keys := make([]keyframe, len(picked))
	job.each(len(keys), func(k int) {
		keys[k] = newKeyframe(scans, picked[k])
		job.advance(1)
	})
	steps := track(job, keys)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g := closeLoops(job, keys, steps)
	for range refinements {
		refine(job, keys, g)
	}
	poses := placeScans(job, scans, keys, g.poses)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return poses, nil
}

func check(scans []Scan) error {
	if len(scans) == 0 {
		return errors.New("there are no scans")
	}
	echoes := false
	for i, scan := range scans {
		if !within(scan.Odometry, maxCoordinate) {
			return fmt.Errorf("scan %d: the odometry is not a pose within %.0f km of the origin", i+1, maxCoordinate/1000)
		}
		if !within(scan.Mount, maxMount) {
			return fmt.Errorf("scan %d: the sensor is not mounted within %.0f m of the rover", i+1, maxMount)
		}
		echoes = echoes || slices.ContainsFunc(scan.Points, scan.usable)
	}
	if !echoes {
		return fmt.Errorf("no scan has an echo within %.0f m", maxRange)
	}
	return nil
}

func within(p nav.Pose, limit float64) bool { return p.Finite() && p.Norm() <= limit }

// usable is false also for an echo that is not a number.
func (s Scan) usable(echo nav.Point) bool {
	r := echo.Dist(s.Mount.Point)
	return r > 0.02 && r <= maxRange
}

// A job spreads work over the cores and counts what is done.
type job struct {
	ctx         context.Context
	progress    func(done, total int)
	mu          sync.Mutex
	done, total int
}

// each calls work for 0 to n-1, in any order, and gives up once cancelled.
func (j *job) each(n int, work func(i int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n && !j.cancelled(); i = int(next.Add(1)) - 1 {
				work(i)
			}
		})
	}
	workers.Wait()
}

func (j *job) cancelled() bool { return j.ctx.Err() != nil }

func (j *job) advance(n int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.done += n
	if j.progress != nil {
		j.progress(j.done, j.total)
	}
}
