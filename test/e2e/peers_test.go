package e2e

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"roverd/internal/sim/emulate"
	"roverd/nav"
)

// hall is where the rovers of a fleet drive. Each process simulates its own, so they do not see each other.
const hall = `
robot = { id = %d, width = 0.4, dimension_front = 0.2, dimension_rear = 0.2 }
daemon = { state_dir = "state", socket = "ctl.sock" }
console.listen = ""
nav.target_velocity = 0.5
sim.lidar_beams = 180
sim.obstacle = [
  { box = [-12.1, -4.1, -12.0, 4.1] }, { box = [12.0, -4.1, 12.1, 4.1] },
  { box = [-12.1, -4.1, 12.1, -4.0] }, { box = [-12.1, 4.0, 12.1, 4.1] },
]
`

// A member of a fleet has a folder, a key, and the lines that `roverd peer key` printed for it.
type member struct {
	t           *testing.T
	id          int
	file, entry string
	port        net.Listener // held until the rover starts, so that nothing else takes it
}

func newMember(t *testing.T, id int) *member {
	port, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = port.Close() })
	m := &member{t: t, id: id, file: filepath.Join(t.TempDir(), "config.toml"), port: port}
	m.knows()
	m.entry, err = finish(roverd(t, "peer", "key", "--config", m.file, "--address", port.Addr().String()), 0, "[[peer]]")
	must(t, err)
	return m
}

func (m *member) knows(entries ...string) {
	must(m.t, os.WriteFile(m.file, []byte(fmt.Sprintf(hall, m.id)+strings.Join(entries, "")), 0o600))
}

func (m *member) start(sets ...string) *daemon {
	args := []string{"sim", "--realtime", "--online", "--config", m.file, "--trace", m.file + ".csv"}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	must(m.t, m.port.Close())
	d := launch(m.t, roverd(m.t, args...))
	d.await("peers are awaited at")
	return d
}

// emulated gives the member devices, in the room of the other tests.
func (m *member) emulated(fleet string, sets ...string) *rig {
	r := rigIn(m.t, filepath.Dir(m.file), emulate.Options{}, append(sets, fmt.Sprint("robot.id=", m.id))...)
	r.write(base + fleet)
	must(m.t, m.port.Close())
	return r
}

func (m *member) position() nav.Point {
	out, err := finish(roverd(m.t, "ctl", "status", "--json", "--config", m.file), 0)
	must(m.t, err)
	var status struct{ Pose []float64 }
	if err := json.Unmarshal([]byte(out), &status); err != nil || len(status.Pose) != 3 {
		m.t.Fatalf("%v in %s", err, out)
	}
	return nav.Point{X: status.Pose[0], Y: status.Pose[1]}
}

// leastDistance reads the trace of a rover that has ended.
func (m *member) leastDistance(to nav.Point) float64 {
	text, err := os.ReadFile(m.file + ".csv")
	must(m.t, err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	must(m.t, err)
	least, column := math.Inf(1), slices.Index(rows[0], "x")
	for _, row := range rows[1:] {
		var at nav.Point
		_, err := fmt.Sscan(row[column]+" "+row[column+1], &at.X, &at.Y)
		must(m.t, err)
		least = min(least, at.Dist(to))
	}
	return least
}

func (d *daemon) saidInOrder(texts ...string) {
	d.t.Helper()
	for i, text := range texts {
		texts[i] = regexp.QuoteMeta(text)
	}
	if !regexp.MustCompile("(?s)" + strings.Join(texts, ".*")).MatchString(d.String()) {
		d.t.Errorf("the log does not say, in this order: %q", texts)
	}
}

func newFleet(t *testing.T) (one, two, three *member) {
	t.Parallel()
	one, two, three = newMember(t, 1), newMember(t, 2), newMember(t, 3)
	for _, m := range []*member{one, two, three} {
		m.knows(one.entry, two.entry, three.entry)
	}
	return one, two, three
}

// stricken is a rover at the origin whose LiDAR fails, until a helper prompts a reboot.
func stricken() []string {
	return []string{"nav.initial_pose=[0, 0, 180]", "route.goal=[-1, 0]", `sim.event=[{at_sec=0.3, kind="lidar_silent", until="help"}]`}
}

func TestThreeProcessesPlayTheRescue(t *testing.T) {
	one, two, three := newFleet(t)
	far := three.start("nav.initial_pose=[-11, -3, 0]")
	near := two.start("nav.initial_pose=[8, 2.8, 180]", "route.goal=[-11, 2.8]") // the nearer all the way, and never near enough
	caller := one.start(stricken()...)

	caller.await("rover 2 is authenticated")
	caller.await(complete)
	near.await("Helping -> Mission")
	goal := nav.Point{X: -11, Y: 2.8}
	left := two.position().Dist(goal)
	await(t, "the helper to drive on to its goal", func() bool { return two.position().Dist(goal) < left-0.5 })
	caller.saidInOrder("restarting the lidar", "is the helper", "rover 2 is authenticated", "restarting the lidar", complete)
	near.saidInOrder("Mission -> ToPeer", "ToPeer -> Helping", "rover 1 needs this one no longer")
	if far.count("ToPeer") > 0 || caller.count("is refused") > 0 {
		t.Error("the far rover has set out, or someone was refused")
	}
	for _, d := range []*daemon{caller, near, far} {
		must(t, d.end(syscall.SIGTERM))
	}
	if gap := two.leastDistance(nav.Point{}); gap < 1.2 || gap > 2 {
		t.Errorf("the helper came within %.2f m of the caller", gap)
	}
}

// The helper is switched on only after the first call has gone unanswered.
func TestARescueBetweenDaemonsWithDevices(t *testing.T) {
	t.Parallel()
	one, two := newMember(t, 1), newMember(t, 2)
	stuck := one.emulated(one.entry+two.entry, "failure.help_check_limit=8")
	caller := stuck.run()
	stuck.awaitDriving(0.1)
	stuck.Lidars[0].Unplug()
	caller.await("no peer can come")

	free := two.emulated(one.entry+two.entry, "nav.initial_pose=[3.8, -1.8, 150]", "route.goal=[3.8, -1.8]")
	helper := free.run()
	caller.await("rover 2 is authenticated")
	free.awaitRest()
	if gap := free.Plant.Truth().Pose.Dist(stuck.Plant.Truth().Pose.Point); gap < 1 || gap > 2 {
		t.Errorf("the helper stands %.2f m from the caller", gap)
	}
	must(t, stuck.Lidars[0].Plug())
	helper.await("rover 1 needs this one no longer")
	stuck.awaitDriving(stuck.Plant.Truth().Distance + 0.1)
}

func TestAHelperThatEndsIsReplaced(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			one, two, three := newFleet(t)
			far, near := three.start("nav.initial_pose=[-9, 3, 0]"), two.start("nav.initial_pose=[8, 0, 180]")
			caller := one.start(append(stricken(), "failure.help_check_limit=4")...)
			near.await("-> ToPeer")
			_ = near.end(signal)
			far.await("-> ToPeer")
			caller.await(map[syscall.Signal]string{syscall.SIGTERM: "rover 2 cannot come after all", syscall.SIGKILL: "no help has come"}[signal])

			must(t, caller.end(syscall.SIGTERM))
			far.await("rover 1 needs this one no longer")
		})
	}
}

func TestAProcessWithTheWrongKeyIsRefused(t *testing.T) {
	one, two, three := newFleet(t)
	listener := one.start()

	stranger := newMember(t, 2)
	stranger.knows(one.entry, stranger.entry)
	stranger.start().await("it refuses this rover's key")
	listener.await("is refused: its key")

	// Rover 3 takes rover 2's id and address, but has only its own key.
	two.knows(one.entry)
	key := filepath.Join(filepath.Dir(three.file), "peer.key")
	two.start("peering.key_file="+key, "peering.listen="+two.port.Addr().String()).await("it knows this rover's key under another id")
	listener.await("it claims to be rover 2, but has the key of rover 3")
	listener.await("it is refused, as it has the key of rover 3")
	if listener.count("is reached") > 0 {
		t.Error("one of them was taken for a peer")
	}
}
