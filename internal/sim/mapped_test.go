package sim

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roverd/internal/format/rosmap"
	"roverd/nav"
	"roverd/nav/grid"
)

// A stroke is a wall one cell thick between two points.
type stroke [4]float64

// drawRoom writes the map of a room from (-2, -3) to (8, 3) with further walls, and returns its path.
func drawRoom(t *testing.T, resolution float64, strokes ...stroke) (string, *grid.Map) {
	t.Helper()
	m := &grid.Map{Width: int(11 / resolution), Height: int(7 / resolution), Resolution: resolution, Origin: nav.Pose{Point: nav.Point{X: -2.5, Y: -3.5}}}
	m.Cells = slices.Repeat([]grid.Cell{grid.Free}, m.Width*m.Height)
	for _, s := range append(strokes, stroke{-2, -3, 8, -3}, stroke{8, -3, 8, 3}, stroke{8, 3, -2, 3}, stroke{-2, 3, -2, -3}) {
		const nudge = 1e-6 // off the borders between cells
		from, to := nav.Point{X: s[0] + nudge, Y: s[1] + nudge}, nav.Point{X: s[2] + nudge, Y: s[3] + nudge}
		steps := math.Ceil(max(math.Abs(s[2]-s[0]), math.Abs(s[3]-s[1])) / resolution)
		for i := 0.0; i <= steps; i++ {
			x, y, _ := m.Locate(from.Lerp(to, i/steps))
			m.Cells[y*m.Width+x] = grid.Occupied
		}
	}
	path := filepath.Join(t.TempDir(), "room.yaml")
	if err := rosmap.Write(path, m); err != nil {
		t.Fatal(err)
	}
	return path, m
}

// A glassRun is a run in a room whose inner walls are on the map and nowhere else.
type glassRun struct {
	Result
	gap, lastGap float64 // the least between the true body and the mapped walls, and that at the end
	told         string  // the events
	track        []nav.Pose
}

func runAmongGlass(t *testing.T, resolution float64, glass []stroke, text string, seed uint64, sets ...string) (got glassRun) {
	t.Helper()
	mapFile, m := drawRoom(t, resolution, glass...)
	worldFile, _ := drawRoom(t, resolution)
	s := newRun(t, text, seed, append([]string{"map.file=" + mapFile, "sim.world=" + worldFile, "sim.timeout_sec=90"}, sets...)...)
	mapped, body := newWalls(m), s.rover.Setup.Config.Robot.Footprint
	got.gap = math.Inf(1)
	var err error
	got.Result, err = s.Run(t.Context(), func(f Frame) {
		got.lastGap = mapped.gap(&shape{frame: f.Pose.Frame(), rect: body}, 0.2)
		got.gap, got.track = min(got.gap, got.lastGap), append(got.track, f.Pose)
		for _, e := range f.Outputs.Events {
			got.told += e.Text + "\n"
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func (g *glassRun) require(t *testing.T, ok bool) {
	t.Helper()
	if !ok {
		t.Errorf("%+v, %.3f m from a mapped wall\n%s", g.Result, g.gap, g.told)
	}
}

func straightList(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "route.csv")
	if err := os.WriteFile(path, []byte("x,y\n0,0\n6,0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return "route.graph=" + path
}

func bodies() []string {
	return []string{
		"robot = {width = 0.4, dimension_front = 0.2, dimension_rear = 0.2}\n",
		"robot = {width = 0.3, dimension_front = 0.15, dimension_rear = 0.7}\n",
		"robot = {width = 0.7, dimension_front = 0.5, dimension_rear = 0.15}\n",
	}
}

func TestKeepsOutOfMappedWallsThatGiveNoEcho(t *testing.T) {
	for name, c := range map[string]struct {
		glass []stroke
		text  string
	}{
		"across":   {[]stroke{{3, -3, 3, 1}}, ""},
		"diagonal": {[]stroke{{1, -3, 5, 1}}, ""},
		"grazed":   {[]stroke{{2, 0.1, 4, 0.1}}, ""},
		// The shorter way round the box is through the wall.
		"swerve": {[]stroke{{1, 0.5, 5, 0.5}}, "sim.obstacle = [{box = [2.8, -0.5, 3.2, 0.1]}]"},
	} {
		for i, body := range bodies() {
			t.Run(fmt.Sprint(name, i), func(t *testing.T) {
				t.Parallel()
				got := runAmongGlass(t, []float64{0.05, 0.1, 0.02}[i], c.glass, body+c.text, uint64(i), straightList(t))
				got.require(t, got.Outcome == Completed && got.gap > 0)
			})
		}
	}
}

func task(kind, setting string) string {
	return fmt.Sprintf("mission = {init = 'Go', states.Go = {base = 'Tasks', tasks.it = {type = '%s', %s, completion.eval = 0.01}}}\n", kind, setting)
}

func TestStopsForAMappedWallAndSaysSo(t *testing.T) {
	for name, c := range map[string]struct {
		glass []stroke
		text  string
	}{
		"driving":   {[]stroke{{1, -3, 1, 3}}, task("distance", "distance = 2")},
		"reversing": {[]stroke{{-1, -3, -1, 3}}, task("distance", "distance = -2")},
		"turning":   {[]stroke{{-2, 0.3, 2, 0.3}, {-2, -0.35, 2, -0.35}}, task("heading", "heading_deg = 90")},
		"docking":   {[]stroke{{3.1, -1, 3.1, 1}}, "battery = {capacity_wh = 1, charger = [{label = 'bay', pose = [2.9, 0, 0]}]}\nrobot.dimension_front = 0.3\nmission = {init = 'In', states.In.base = 'Dock'}"},
		"hemmed in": {[]stroke{{-2, 0.5, 8, 0.5}, {-2, -0.55, 8, -0.55}}, "route.goal = [6, 0]\nnav.blocked_wait_sec = 1\nsim.obstacle = [{box = [2.8, -0.3, 3.2, 0.3]}]"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if name != "docking" {
				c.text = bodies()[1] + c.text
			}
			got := runAmongGlass(t, 0.05, c.glass, c.text, 1)
			got.require(t, got.Outcome == Failed && got.gap > 0 && strings.Contains(got.told, "that no LiDAR sees"))
		})
	}
}

func TestLeavesAMappedWallThatItOverlapsButGoesNoDeeper(t *testing.T) {
	glass, body := []stroke{{1, -3, 1, 3}}, "robot = {width = 0.5, dimension_front = 0.3, dimension_rear = 0.1}\n"
	for _, degrees := range []int{0, 40, 90} {
		start := fmt.Sprintf("nav.initial_pose=[0.78, 0, %d]", degrees)
		t.Run(start, func(t *testing.T) {
			t.Parallel()
			got := runAmongGlass(t, 0.05, glass, body+"route.goal = [-1, 1]", 1, start)
			got.require(t, got.Outcome == Completed && got.gap <= 0 && got.lastGap > 0)
			if degrees < 90 {
				got = runAmongGlass(t, 0.05, glass, body+task("distance", "distance = 2"), 1, start)
				got.require(t, got.Outcome == Failed && got.Pose[0] < 0.8)
			}
		})
	}
}

func TestAnOperatorMayDriveThroughAMappedWall(t *testing.T) {
	t.Parallel()
	const drive = `sim.event = [{at_sec = 1, for_sec = 6, kind = "command", command = "drive 0.4 0"}]`
	got := runAmongGlass(t, 0.05, []stroke{{1, -3, 1, 3}}, drive, 1, "sim.timeout_sec=8")
	got.require(t, got.Pose[0] > 1.5)
}

// The map's jambs reach 7 cm further into the doorway than the real ones, which leaves the rover no margin.
func TestAWallThatEchoesIsWhereItsEchoIs(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			const jambs = "sim.obstacle = [{box = [3, 0.27, 3.05, 3]}, {box = [3, -3, 3.05, -0.27]}]"
			got := runAmongGlass(t, 0.05, []stroke{{3, 0.2, 3, 3}, {3, -3, 3, -0.25}}, jambs, seed, straightList(t))
			got.require(t, got.Outcome == Completed && len(got.Faults) == 0 && got.Distance < 6.3)
		})
	}
}
