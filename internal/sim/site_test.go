package sim

import (
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"roverd/internal/core"
	"roverd/internal/daemon/loop"
	"roverd/internal/fieldlog"
	"roverd/internal/site"
	"roverd/nav"
)

const tourWithZones = `
map.place = [{label="a",position=[1,0]}, {label="b",position=[3,0]}, {label="c",position=[6,0]}]
map.keepout = [{name="pond", polygon=[[0,3],[1,3],[1,4]]}, {name="wet", polygon=[[4,-0.5],[5,-0.5],[5,0.5],[4,0.5]], enabled=false}]
battery = {capacity_wh=1, charger=[{label="near",pose=[2,1.5,90]}, {label="far",pose=[7,-2,0]}]}
[mission]
init = "Tour"
transitions = [["Tour","OK","Home"]]
states.Tour = {base="Goto", label="c", checkpoint_labels=["a","b"], add_keepouts=["wet"]}
states.Home = {base="Dock", charger="far"}` + restartSim

// An editor is a port that edits the site on one tick.
type editor struct {
	loop.Sink
	at   time.Duration
	edit site.Edit
}

func (e *editor) Feed(in *core.Inputs) {
	if in.Now == e.at {
		in.Site = &e.edit
	}
}

// editAt has s take the places, zones and chargers that sets give it, and ends the run with its mission.
func editAt(t *testing.T, s *Sim, at time.Duration, version int, sets ...string) {
	to := newRun(t, tourWithZones, 1, sets...).rover.Setup.Site
	s.Attach(&editor{func(*core.Outputs, *core.Core) {}, at, site.Edit{Version: version, Places: to.Places, Keepouts: to.Keepouts, Chargers: to.Chargers}})
}

func entered(track []nav.Point, zone nav.Polygon) bool {
	return slices.ContainsFunc(track, func(p nav.Point) bool { return zone.Dist(p) < 0.15 })
}

// Both lists are turned round, and a zone is added, so that no index keeps its meaning.
func editedLists() []string {
	return []string{
		`map.keepout=[{name="wet", polygon=[[4,-0.5],[5,-0.5],[5,0.5],[4,0.5]], enabled=false}, {name="new", polygon=[[2,-0.3],[2.3,-0.3],[2.3,0.3],[2,0.3]]}]`,
		`battery.charger=[{label="far",pose=[7,-2,0]}, {label="near",pose=[2,1.5,90]}]`,
	}
}

func requireWholeTour(t *testing.T, s *Sim, got story) {
	t.Helper()
	zones := s.rover.Core.Site().Keepouts
	if got.Outcome != Completed || !slices.Equal(got.Visited, []string{"a", "b", "c"}) || math.Hypot(got.Pose[0]-7, got.Pose[1]+2) > 0.2 ||
		zones[1].Name != "new" || entered(got.track, zones[0].Polygon) || entered(got.track, zones[1].Polygon) {
		t.Errorf("%+v, with the zones %v", got.Result, zones)
	}
}

func TestEditingZonesAndChargersBetweenRunsCostsNoProgress(t *testing.T) {
	t.Parallel()
	s, dir := newRun(t, tourWithZones, 1), t.TempDir()
	store, _ := resume(t, s, dir)
	for len(s.result.Visited) == 0 {
		s.Step()
	}
	save(t, s, store)
	edited := newRun(t, tourWithZones, 1, editedLists()...)
	s.rover.Setup = edited.rover.Setup
	resume(t, s, dir)
	requireWholeTour(t, s, tell(t, s))
}

func TestEditOfTheSiteIsInForceAtOnceAndIsReplayed(t *testing.T) {
	t.Parallel()
	s, path := newRun(t, tourWithZones, 1), filepath.Join(t.TempDir(), "run.mcap")
	log, err := fieldlog.Create(path, fieldlog.Origin{Simulated: true})
	if err != nil {
		t.Fatal(err)
	}
	s.Record(log)
	editAt(t, s, 2*time.Second, 1, editedLists()...)
	editAt(t, s, 3*time.Second, 1, "map.keepout=[{name='wet',polygon=[[9,9],[9,8],[8,8]]}]") // made for a version that is gone
	for s.now < 4*time.Second {
		s.Step()
	}
	reload(t, s)
	requireWholeTour(t, s, tell(t, s))
	if err := log.Close(); err != nil {
		t.Fatal(err)
	}
	if got, err := fieldlog.Replay(t.Context(), path, fieldlog.Changes{}); err != nil || !got.Identical {
		t.Errorf("the replay: %+v, %v", got, err)
	}
}

func TestChargerThatIsRemovedOnTheWayEndsItsDock(t *testing.T) {
	t.Parallel()
	s := newRun(t, tourWithZones, 1, "mission.init=Home", `mission.transitions=[["Home","Failed","Tour"]]`)
	editAt(t, s, 2*time.Second, 1, `battery.charger=[{label="near",pose=[2,1.5,90]}]`, `mission.states.Home.charger=near`)
	if got := tell(t, s); got.Outcome != Completed || len(got.Visited) != 3 || len(got.Faults) > 0 {
		t.Errorf("%+v", got.Result)
	}
}
