package link

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"path"
	"strconv"
	"strings"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/dev/brokertest"
	"roverd/internal/sim"
	"roverd/nav"
)

// fleetRover stands on open ground. The link has its defaults.
const fleetRover = `
[nav]
initial_pose = [0.0, 0.0, 0.0]
target_velocity = 1.0

[sim]
lidar_beams = 36
odometry_noise = 0.0
`

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func waitFor(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for began := time.Now(); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > 2*time.Minute {
			tb.Fatalf("waited in vain for %s", what)
		}
	}
}

func topicOf(serial int, name string) string {
	return fmt.Sprintf("uagv/v2/roverd/%d/%s", serial, name)
}

// An ending is where a simulated rover really got to, and how well it kept up with the clock.
type ending struct {
	at   nav.Point
	pace float64
}

// startRover runs a simulated rover in real time, until stop is called or the test ends.
func startRover(tb testing.TB, broker *brokertest.Broker, serial int, sets ...string) (stop func() ending) {
	c, err := config.Parse("rover.toml", fleetRover, append(sets, "ground.broker="+broker.URL, fmt.Sprintf(`ground.serial_number="%d"`, serial)))
	check(tb, err)
	rover, err := setup.LoadWithWorld(c)
	check(tb, err)
	world, err := sim.New(rover, uint64(serial))
	check(tb, err)
	online, err := Start(rover, "test", slog.New(slog.DiscardHandler), func(work func()) { go work() })
	check(tb, err)
	world.Connect(online)

	var end ending
	ctx, cancel := context.WithCancel(context.Background())
	began, ended := time.Now(), make(chan struct{})
	go func() {
		defer close(ended)
		defer online.Close()
		_, err := world.RunRealtime(ctx, func(f sim.Frame) { end = ending{f.Pose.Point, f.Now.Seconds() / time.Since(began).Seconds()} })
		if err != nil {
			tb.Errorf("rover %d: %v", serial, err)
		}
	}()
	stop = func() ending {
		cancel()
		<-ended
		return end
	}
	tb.Cleanup(func() { stop() })
	return stop
}

// lineOrder leads from the origin along the x axis, over nodes that are named by their numbers.
func lineOrder(serial, edges int, spacing float64) string {
	var nodes, lines []string
	for i := range edges + 1 {
		nodes = append(nodes, fmt.Sprintf(`{"nodeId":"node-%d","sequenceId":%d,"released":true,"actions":[],"nodePosition":{"x":%g,"y":0,"mapId":"site"}}`,
			i, 2*i, spacing*float64(i)))
		lines = append(lines, fmt.Sprintf(`{"edgeId":"edge-%d","sequenceId":%d,"released":true,"actions":[],"startNodeId":"node-%d","endNodeId":"node-%d"}`,
			i, 2*i-1, i-1, i))
	}
	return fmt.Sprintf(`{"headerId":1,"timestamp":"2026-01-01T12:00:00Z","version":"2.1.0","manufacturer":"roverd","serialNumber":"%d",`+
		`"orderId":"line","orderUpdateId":0,"nodes":[%s],"edges":[%s]}`, serial, strings.Join(nodes, ","), strings.Join(lines[1:], ","))
}

// A tally follows what a fleet manager receives.
type tally struct {
	manager  *brokertest.FleetManager
	read     int
	heard    map[string]bool      // by the topics' common part
	complete map[string]time.Time // likewise; when the order was seen to be complete

	messages, bytes float64 // of the rovers whose order is not complete
}

func (t *tally) update() {
	const framing = 5 // bytes of an MQTT packet besides its topic and payload
	for all := t.manager.Messages(); t.read < len(all); t.read++ {
		m := all[t.read]
		rover, topic := path.Split(m.Topic)
		if _, over := t.complete[rover]; over {
			continue
		}
		t.messages++
		t.bytes += float64(framing + len(m.Topic) + len(m.Payload))
		if topic == "state" {
			if t.heard[rover] = true; completes(m.Payload) {
				t.complete[rover] = time.Now()
			}
		}
	}
}

func completes(payload []byte) bool {
	var state struct {
		OrderID            string
		NodeStates, Errors []struct{}
		Information        []struct{ InfoType string }
	}
	if json.Unmarshal(payload, &state) != nil || state.OrderID != "line" || len(state.NodeStates)+len(state.Errors) > 0 {
		return false
	}
	for _, info := range state.Information {
		if info.InfoType == "completed" {
			return true
		}
	}
	return false
}

func (t *tally) report(b *testing.B, phase string, roverSeconds float64) {
	b.ReportMetric(t.messages/roverSeconds, phase+"-msgs/s/rover")
	b.ReportMetric(t.bytes/roverSeconds, phase+"-B/s/rover")
	t.messages, t.bytes = 0, 0
}

// BenchmarkFleet has 100 rovers stand, and then drive an order each, in real time. Every message is validated.
func BenchmarkFleet(b *testing.B) {
	for b.Loop() {
		driveFleet(b)
	}
}

func driveFleet(b *testing.B) {
	const rovers, edges, spacing, standing = 100, 10, 2.0, 20 * time.Second
	broker := brokertest.StartBroker(b, "")
	t := tally{manager: brokertest.NewFleetManager(b, broker), heard: map[string]bool{}, complete: map[string]time.Time{}}
	var stops []func() ending
	for serial := range rovers {
		stops = append(stops, startRover(b, broker, serial))
	}
	waitFor(b, "every rover's state", func() bool { t.update(); return len(t.heard) == rovers })
	time.Sleep(2 * time.Second) // the checks before moving change the state
	t.update()
	t.messages, t.bytes = 0, 0
	time.Sleep(standing)
	t.update()
	t.report(b, "standing", rovers*standing.Seconds())

	ordered := make([]time.Time, rovers)
	for serial := range rovers {
		ordered[serial] = time.Now()
		t.manager.Publish(topicOf(serial, "order"), lineOrder(serial, edges, spacing))
	}
	waitFor(b, strconv.Itoa(rovers)+" completed orders", func() bool { t.update(); return len(t.complete) == rovers })
	driving, pace := 0.0, 1.0
	for serial, stop := range stops {
		end := stop()
		if end.at.Dist(nav.Point{X: edges * spacing}) > 0.3 {
			b.Errorf("rover %d reports its order complete at %+v", serial, end.at)
		}
		driving += t.complete[topicOf(serial, "")].Sub(ordered[serial]).Seconds()
		pace = min(pace, end.pace)
	}
	t.report(b, "driving", driving)
	b.ReportMetric(float64(len(t.complete)), "orders")
	b.ReportMetric(driving/rovers, "s/order")
	b.ReportMetric(pace, "x-real-time")
}
