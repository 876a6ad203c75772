package sim

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/msg"
	"roverd/nav"
)

const reporter = `
robot.id = 1
ground.required = true
peer = [{id=2, address="127.0.0.1:7402"}]
[mission]
init = "Out"
transitions = [["Out","OK","Tell"], ["Tell","OK","On"]]
states.Out = {base="Goto", position=[1,0]}
states.Tell = {base="Report", message="half way"}
states.On = {base="Goto", position=[6,0]}` + restartSim

func describe(n msg.Notice) string {
	return strings.TrimSpace(fmt.Sprintf("%d %s %s", n.Rover, n.Topic, n.Fault))
}

func TestNoticesWaitForTheLinkAndArriveInOrder(t *testing.T) {
	t.Parallel()
	peer := filepath.Join(t.TempDir(), "peer.toml")
	text := "robot.id = 2\npeer = [{id=1, address=\"127.0.0.1:7401\"}]\nnav.initial_pose = [2, 4, -90]" + restartSim
	if err := os.WriteFile(peer, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	const failed, asked, cleared = "1 failure comm_failure", "1 help_request comm_failure", "1 cleared comm_failure"
	for name, c := range map[string]struct {
		events       string
		own, carried []string
	}{
		"nothing waiting": {`{at_sec=4, for_sec=20, kind="link_down"}`, []string{"1 report", failed, asked, cleared, "1 completed"}, nil},
		"a report waiting": {
			`{at_sec=1, for_sec=20, kind="link_down"}`,
			[]string{"1 report", failed, asked, asked, cleared, "1 completed"}, []string{"1 report", failed, asked, asked},
		},
		"a restart": {`{at_sec=1, for_sec=3.9, kind="link_down"}, {at_sec=3.5, kind="restart"}`, []string{"1 report", "1 completed"}, nil},
	} {
		s := newRun(t, reporter, 1, "sim.event=["+c.events+"]", fmt.Sprintf("sim.rover=[{config=%q}]", peer))
		var own, carried []string
		result, err := s.Run(t.Context(), func(f Frame) {
			for _, n := range f.Outputs.Notices {
				if own = append(own, describe(n)); !f.Inputs.Link.Up || n.Seq != len(own) {
					t.Errorf("%s: %+v is sent over %+v", name, n, f.Inputs.Link)
				}
			}
			for _, n := range f.Others[0].Outputs.Notices {
				carried = append(carried, describe(n))
			}
		})
		if err != nil || result.Outcome != Completed || !slices.Equal(own, c.own) || !slices.Equal(carried, c.carried) {
			t.Errorf("%s: %s, %v; the ground has heard %q, and from the peer %q", name, result.Outcome, err, own, carried)
		}
	}
}

func TestStatusListsEveryCheckThatFails(t *testing.T) {
	t.Parallel()
	s := newRun(t, round, 1, `sim.event=[
		{at_sec=0, for_sec=1, kind="lidar_silent"}, {at_sec=0, for_sec=2, kind="drive_silent"}, {at_sec=0, for_sec=3, kind="battery_silent"}]`)
	moves(s, 0.5)
	for want := []string{"a fresh scan from every LiDAR", "the drive", "the battery's charge"}; len(want) > 0; want = want[1:] {
		if out := &s.rover.Out; !slices.Equal(out.Status.WaitingFor, want) || s.rover.chassis.pose != (nav.Pose{}) {
			t.Fatalf("at %v the rover is at %v and waits for %q", s.now, s.rover.chassis.pose, out.Status.WaitingFor)
		}
		moves(s, 1)
	}
	if complete(t, s); len(s.rover.Out.Status.WaitingFor) > 0 {
		t.Errorf("it still waits for %q", s.rover.Out.Status.WaitingFor)
	}
}
