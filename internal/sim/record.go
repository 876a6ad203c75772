package sim

import (
	"fmt"

	"roverd/internal/site/picture"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/route"
)

const maxTrack = 1 << 16 // points; a longer track is thinned

// A record is what is kept of a run for its picture.
type record struct {
	worldMap *grid.Map
	route    []route.Waypoint // as driven, then what is left of the last
	passed   int              // waypoints of route that belong to earlier routes
	track    []nav.Pose
	spacing  float64
	others   [][]nav.Pose // of the other rovers, a stride apart
}

func (r *record) addOthers(others []Other) {
	const stride, most = 0.8, 200 // metres; poses
	for i, other := range others {
		if i == len(r.others) {
			r.others = append(r.others, []nav.Pose{other.Pose})
		} else if poses := r.others[i]; len(poses) < most && poses[len(poses)-1].Dist(other.Pose.Point) >= stride {
			r.others[i] = append(poses, other.Pose)
		}
	}
}

func (r *record) add(f Frame) {
	const finest = 0.02
	r.addOthers(f.Others)
	if active := f.Outputs.Published.ActiveRoute; active != nil {
		r.replaceRoute(active.Waypoints)
	}
	if n := len(r.track); n > 0 && r.track[n-1].Dist(f.Pose.Point) < max(r.spacing, finest) {
		return
	}
	if len(r.track) == maxTrack {
		for i := range maxTrack / 2 {
			r.track[i] = r.track[2*i]
		}
		r.track, r.spacing = r.track[:maxTrack/2], 2*max(r.spacing, finest)
	}
	r.track = append(r.track, f.Pose)
}

// replaceRoute cuts the last route where the new one begins, and joins the two.
func (r *record) replaceRoute(next []route.Waypoint) {
	if len(r.route) > maxTrack {
		r.route, r.passed = nil, 0
	}
	cut, least := len(r.route), -1.0
	for i := r.passed + 1; i < len(r.route); i++ {
		if _, d := next[0].Project(r.route[i-1].Point, r.route[i].Point); least < 0 || d <= least {
			cut, least = i, d
		}
	}
	r.route, r.passed = append(r.route[:cut], next...), cut
}

// Scene returns a picture of the run so far.
func (s *Sim) Scene() picture.Scene {
	const outlines = 24
	r := &s.record
	scene := s.rover.Setup.Planner.Scene(route.Route{Waypoints: r.route}, s.rover.Setup.Site.AppendInForce(nil, nil))
	scene.Title = fmt.Sprintf("%s: %.1f m in %.1f s", s.result.Outcome, s.result.Distance, s.result.Time)
	if r.worldMap != nil {
		scene.Map = r.worldMap
	}
	for i := range s.world.posts.all {
		scene.Obstacles = append(scene.Obstacles, s.world.posts.all[i].outline())
	}
	for i := range s.world.obstacles {
		first := obstacleAt(&s.world.obstacles[i], s.world.obstacles[i].FromSec)
		scene.Obstacles = append(scene.Obstacles, first.outline())
	}
	for i, poses := range r.others {
		body := s.rovers[1+i].body()
		for _, pose := range poses {
			body.frame = pose.Frame()
			scene.Rover = append(scene.Rover, body.outline())
		}
	}
	for _, other := range s.rovers[1:] {
		body := other.body()
		scene.Obstacles = append(scene.Obstacles, body.outline())
		scene.Marks = append(scene.Marks, picture.Mark{Label: fmt.Sprint("rover ", other.Setup.Core.ID), At: other.chassis.pose.Point})
	}
	for _, c := range s.rover.Setup.Core.Site.Chargers {
		scene.Marks = append(scene.Marks, picture.Mark{Label: c.Label, At: c.Pose.Point})
	}
	body := s.rover.body()
	scene.Rover = append(scene.Rover, body.outline())
	for i, pose := range r.track {
		scene.Track = append(scene.Track, pose.Point)
		if i%max(len(r.track)/outlines, 40) == 0 {
			body.frame = pose.Frame()
			scene.Rover = append(scene.Rover, body.outline())
		}
	}
	return scene
}
