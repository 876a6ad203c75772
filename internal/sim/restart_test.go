package sim

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/site"
	"roverd/nav"
)

const restartSim = `
[sim]
odometry_noise = 0
lidar_beams = 90
timeout_sec = 90
`

// restartMissions returns short missions of every kind, each with the events that it needs.
func restartMissions(t *testing.T) map[string]struct{ text, events string } {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"list.csv":  "label,x,y,line_is_stop\na,0,0,0\nb,1,0,0\nline,1.6,0,1\nc,2.4,0,0\nd,2.4,1,0\n",
		"loop.csv":  "label,x,y\na,0,0\nb,1.5,0\nc,1.5,1\nd,0,1\ne,0,0\n",
		"nodes.csv": "id,x,y\nA,0,0\nB,1.2,0\nC,1.2,1.2\nD,2.4,0\n",
		"edges.csv": "source,target,waypoint_list,reversible\nA,B,ab.csv,1\nB,C,bc.csv,1\nB,D,bd.csv,1\n",
		"ab.csv":    "x,y\n0,0\n0.6,0\n1.2,0\n",
		"bc.csv":    "x,y\n1.2,0\n1.2,0.6\n1.2,1.2\n",
		"bd.csv":    "x,y\n1.2,0\n1.8,0\n2.4,0\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const places = `
		map.place = [{label="a",position=[1,0]}, {label="b",position=[1.5,1]}, {label="c",position=[2.5,1]}, {label="safe",position=[1,-1]}]
	`
	return map[string]struct{ text, events string }{
		"grid": {text: `
			map.file = "office.yaml"
			map.place = [{label="a",position=[6.6,5]}, {label="b",position=[7.2,3.2]}, {label="c",position=[6.2,2.9]}]
			nav.initial_pose = [5.5, 5, 0]
			route = {goal_label="c", checkpoint_labels=["b","a"]}`},
		"graph": {text: fmt.Sprintf(`route = {graph=%q, start_label="A", goal_label="D", checkpoint_labels=["C"]}`, dir)},
		"loop":  {text: fmt.Sprintf(`route = {graph=%q, checkpoint_labels=["b","d"], goal_label="e"}`, filepath.Join(dir, "loop.csv"))},
		"stop line": {
			text:   fmt.Sprintf(`route = {graph=%q, checkpoint_labels=["b","c"], goal_label="d"}`, filepath.Join(dir, "list.csv")),
			events: `{at_sec=8, kind="command", command="resume"},`,
		},
		"errand": {
			text: places + `
				failure.safe_location = "safe"
				route = {goal_label="c", checkpoint_labels=["a","b"], keep_checkpoint_order=true}`,
			events: `{at_sec=3, for_sec=14, kind="lidar_silent"},`,
		},
		"script": {text: places + `
			map.keepout = [{name="wet", polygon=[[1.9,0.8],[2.1,0.8],[2.1,1.2],[1.9,1.2]], enabled=false}]
			[mission]
			init = "Out"
			transitions = [["Out","OK","Dwell"], ["Dwell","OK","Tell"], ["Tell","OK","Move"], ["Move","OK","On"]]
			states.Out = {base="Goto", label="b", checkpoint_labels=["a"]}
			states.Dwell = {base="Pause", duration=1.5, add_keepouts=["wet"]}
			states.Tell = {base="Report", message="half way"}
			states.Move = {base="Tasks", tasks.on={type="distance", distance=0.4, completion.eval=0.02}}
			states.On = {base="Goto", label="c"}`},
	}
}

// A story is what a run has done, as seen from outside.
type story struct {
	Result
	eventful         []time.Duration // the ticks on which something was logged
	reports          []string        // that have reached the ground
	track, visitedAt []nav.Point
	lost             float64 // the metres between the true pose and the believed one, at the end
}

func tell(t *testing.T, s *Sim) (st story) {
	t.Helper()
	var heard int
	var err error
	st.Result, err = s.Run(t.Context(), func(f Frame) {
		if slices.ContainsFunc(f.Outputs.Events, func(e event.Event) bool { return e.Kind != event.Guard }) {
			st.eventful = append(st.eventful, f.Now)
		}
		for len(st.visitedAt) < len(s.result.Visited) {
			st.visitedAt = append(st.visitedAt, f.Pose.Point)
		}
		for _, n := range f.Outputs.Notices {
			if n.Seq > heard && (n.Topic == msg.Report || n.Topic == msg.Completed) {
				st.reports = append(st.reports, n.Text)
			}
			heard = max(heard, n.Seq)
		}
		st.track, st.lost = append(st.track, f.Pose.Point), f.Pose.Dist(f.Outputs.Status.Pose.Point)
	})
	if err != nil {
		t.Fatal(err)
	}
	return st
}

// flaw says how a run with a restart falls short of one without.
func (st *story) flaw(want *story, waits bool, zones []site.Keepout) string {
	entered := func(zone site.Keepout) bool {
		return slices.ContainsFunc(st.track, func(p nav.Point) bool { return zone.Polygon.Dist(p) < 0.15 })
	}
	switch {
	case st.Outcome != Completed || st.InvariantBreaches > 0 || !slices.Equal(st.Visited, want.Visited):
		return "another result"
	case !slices.EqualFunc(st.visitedAt, want.visitedAt, func(a, b nav.Point) bool { return a.Dist(b) < 0.3 }):
		return fmt.Sprint("the visits were counted at ", st.visitedAt)
	case !slices.Equal(st.reports, want.reports):
		return fmt.Sprint("the ground has heard ", st.reports)
	case st.lost > 0.05:
		return fmt.Sprintf("the pose is %.2f m off", st.lost)
	case st.Distance > want.Distance+0.5:
		return "part of the way was driven twice"
	case waits && st.Time < want.Time-0.5:
		return "a wait was cut short"
	case slices.ContainsFunc(zones, entered):
		return "a keep-out zone was entered"
	}
	return ""
}

// The crash comes on and after each tick on which something happens, and now and then between.
// With ROVERD_EVERY_TICK set it comes on every tick, which takes about two minutes.
func TestRestartLosesNoCheckpointAndRepeatsNone(t *testing.T) {
	t.Parallel()
	for name, m := range restartMissions(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			run := func(event string) *Sim { return newRun(t, m.text+restartSim, 1, "sim.event=["+m.events+event+"]") }
			calm := run("")
			want := tell(t, calm)
			if want.Outcome != Completed || len(want.Visited) < 2 {
				t.Fatalf("with no restart: %+v", want.Result)
			}
			for at := time.Duration(0); at <= seconds(want.Time); at += calm.tick {
				chosen := slices.Contains(want.eventful, at) || slices.Contains(want.eventful, at-calm.tick) || at/calm.tick%97 == 0
				// An operator's command that falls into the gap reaches no one.
				deaf := strings.Contains(m.events, "resume") && at > 7*time.Second && at <= 8*time.Second
				if deaf || !chosen && os.Getenv("ROVERD_EVERY_TICK") == "" {
					continue
				}
				s := run(fmt.Sprintf(`{at_sec=%g, for_sec=0.7, kind="restart"}`, at.Seconds()))
				got := tell(t, s)
				// No stop line, pause or errand is cut short. Only a fault that has not yet asked for help may do without.
				waits := name == "stop line" && at < 8*time.Second || name == "script" || name == "errand" && at > 16*time.Second
				if flaw := got.flaw(&want, waits, s.rover.Setup.Site.Keepouts); flaw != "" {
					t.Errorf("restart at %v: %s: %+v; want %+v", at, flaw, got.Result, want.Result)
				}
			}
		})
	}
}
