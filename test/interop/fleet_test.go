package interop

import (
	"bufio"
	"bytes"
	"context"
	"log/slog"
	"os/exec"
	"testing"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/dev/brokertest"
	"roverd/internal/link"
	"roverd/internal/sim"
	"roverd/nav"
)

const fleetRover = `
[ground]
serial_number = "1"

[nav]
initial_pose = [0.0, 0.0, 0.0]
target_velocity = 0.8
`

func TestAnotherMastersOrderUpdateAndCancellation(t *testing.T) {
	t.Parallel()
	needNode(t)
	broker := brokertest.StartBroker(t, "")
	brokertest.NewFleetManager(t, broker) // to validate every message against the published schemas too
	c, err := config.Parse("rover.toml", fleetRover, []string{"ground.broker=" + broker.URL})
	must(t, err)
	rover, err := setup.LoadWithWorld(c)
	must(t, err)
	world, err := sim.New(rover, 1)
	must(t, err)

	var complaint bytes.Buffer
	master := exec.CommandContext(t.Context(), "node", "master.js", broker.URL)
	master.Stderr = &complaint
	said, err := master.StdoutPipe()
	must(t, err)
	must(t, master.Start())
	commanding, done := context.WithCancel(t.Context())
	go func() {
		bufio.NewScanner(said).Scan()
		done()
	}()

	online, err := link.Start(rover, "test", slog.New(slog.DiscardHandler), func(work func()) { go work() })
	must(t, err)
	world.Connect(online)
	var truth nav.Pose
	_, err = world.RunRealtime(commanding, func(f sim.Frame) { truth = f.Pose })
	online.Close()
	must(t, err)
	if err := master.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &complaint)
	}
	if truth.Dist(nav.Point{X: 6}) > 1.5 {
		t.Errorf("the order was cancelled just beyond (5, 0), but the rover is at %+v", truth)
	}
}
