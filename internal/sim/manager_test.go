package sim

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/nav"
)

// A manager stands in for a fleet manager and the link to it.
type manager struct {
	t        *testing.T
	sim      *Sim
	outbox   []fleet.Message
	report   fleet.Report
	notices  []msg.Notice
	track    []nav.Point
	stops    int // times that the rover has come to rest
	moving   bool
	actions  int
	failures int        // of the link, which is up without any
	calls    []msg.Peer // from peers, for the next tick
	each     func()     // called after every tick
}

func newManager(t *testing.T, text string, seed uint64, sets ...string) *manager {
	t.Helper()
	m := &manager{t: t, sim: newRun(t, text, seed, sets...)}
	m.sim.Connect(m)
	m.wait(1)
	return m
}

func (m *manager) Feed(in *core.Inputs) {
	in.Orders, m.outbox = append(in.Orders, m.outbox...), nil
	in.Link.Up, in.Link.Failures = m.failures == 0, m.failures
	in.Messages, m.calls = append(in.Messages, m.calls...), nil
	if n := len(m.notices); n > 0 {
		in.Link.Delivered = m.notices[n-1].Seq
	}
}

func (m *manager) Take(_ *core.Inputs, out *core.Outputs, c *core.Core) {
	if m.notices = append(m.notices, out.Notices...); out.OrderNews {
		m.report = c.OrderReport()
	}
}

// parseOrder reads nodes such as "b 2 0 theta=90 within=0.1 speed=0.2 do=startCharging", with
// commas between them and a bar before the horizon. speed is that of the edge to the node.
func parseOrder(id string, update, first uint32, text string) *fleet.Order {
	o := &fleet.Order{ID: id, UpdateID: update}
	number := func(word string) float64 { n, _ := strconv.ParseFloat(word, 64); return n }
	for part, nodes := range strings.Split(text, "|") {
		for node := range strings.SplitSeq(nodes, ",") {
			w, sequence := strings.Fields(node), first+2*uint32(len(o.Nodes))
			n := fleet.Node{ID: w[0], Sequence: sequence, Released: part == 0, At: nav.Point{X: number(w[1]), Y: number(w[2])}}
			e := fleet.Edge{ID: "to " + n.ID, Sequence: sequence - 1, Released: n.Released}
			for _, setting := range w[3:] {
				switch key, value, _ := strings.Cut(setting, "="); key {
				case "theta":
					n.Heading = new(nav.Radians(number(value)))
				case "within":
					n.Deviation = number(value)
				case "straight":
					e.Straight = true
				case "speed":
					e.MaxSpeed = number(value)
				default:
					n.Actions = append(n.Actions, fleet.Action{ID: value + "@" + n.ID, Type: fleet.ActionType(value)})
				}
			}
			if o.Nodes = append(o.Nodes, n); len(o.Nodes) > 1 {
				o.Edges = append(o.Edges, e)
			}
		}
	}
	return o
}

func (m *manager) send(id string, update, first uint32, text string) {
	m.outbox = append(m.outbox, fleet.Message{Order: parseOrder(id, update, first, text)})
	m.step()
}

// do sends an instant action, and returns how it ends.
func (m *manager) do(a fleet.Action) fleet.ActionState {
	m.t.Helper()
	m.actions++
	a.ID = strconv.Itoa(m.actions)
	m.outbox = append(m.outbox, fleet.Message{Instant: []fleet.Action{a}})
	m.until("the end of "+string(a.Type), func() bool { s := m.action(a.ID).Status; return s == fleet.Finished || s == fleet.Failed })
	return m.action(a.ID)
}

func (m *manager) must(kind fleet.ActionType) {
	m.t.Helper()
	if got := m.do(fleet.Action{Type: kind}); got.Status != fleet.Finished {
		m.t.Fatalf("%+v", got)
	}
}

func (m *manager) action(id string) fleet.ActionState {
	for _, a := range m.report.Actions {
		if a.ID == id {
			return a
		}
	}
	return fleet.ActionState{}
}

func (m *manager) step() {
	m.t.Helper()
	f := m.sim.Step()
	if r := m.sim.result; r.Outcome != "" || m.sim.err != nil || f.Outputs.Status.Breach != "" {
		m.t.Fatalf("%+v, %v; %+v", r, m.sim.err, f.Outputs.Status)
	}
	moving := m.sim.rover.chassis.twist != nav.Twist{}
	if m.moving && !moving {
		m.stops++
	}
	if m.moving, m.track = moving, append(m.track, f.Pose.Point); m.each != nil {
		m.each()
	}
}

func (m *manager) restart() {
	m.t.Helper()
	r := m.sim.rover
	var err error
	if r.memory, err = r.Core.Memory(); err == nil {
		err = r.restart(m.sim.now)
	}
	if err != nil {
		m.t.Fatal(err)
	}
}

func (m *manager) wait(sec float64) {
	m.t.Helper()
	for end := m.sim.now + seconds(sec); m.sim.now < end; {
		m.step()
	}
}

func (m *manager) until(what string, holds func() bool) {
	m.t.Helper()
	for end := m.sim.now + seconds(400); !holds(); m.step() {
		if m.sim.now > end {
			m.t.Fatalf("no %s: %+v\n%+v", what, m.report, m.sim.rover.Out.Status)
		}
	}
}

func (m *manager) reach(node string) {
	m.t.Helper()
	m.until("arrival at "+node, func() bool { return m.report.LastNode == node })
}

func (m *manager) finish() {
	m.t.Helper()
	before := m.count(msg.Completed)
	m.until("completion", func() bool { return m.count(msg.Completed) > before })
	m.expect(strings.Fields(m.state())[0] + " " + strings.Fields(m.state())[1] + " []")
}

func (m *manager) count(topic msg.Topic) (n int) {
	for _, notice := range m.notices {
		if notice.Topic == topic {
			n++
		}
	}
	return n
}

// state gives the order and its update, the last node, the nodes ahead, and any errors.
func (m *manager) state() string {
	r, ahead := &m.report, []string{}
	for _, n := range r.Nodes {
		ahead = append(ahead, n.ID)
	}
	text := fmt.Sprintf("%s/%d %s %v", r.ID, r.UpdateID, r.LastNode, ahead)
	for _, e := range r.Errors {
		text += " " + string(e.Type)
	}
	return text
}

func (m *manager) expect(want string) {
	m.t.Helper()
	if got := m.state(); got != want {
		m.t.Fatalf("the state is %q, not %q: %+v", got, want, m.report.Errors)
	}
}

func (m *manager) pose() nav.Pose { return m.sim.rover.chassis.pose }

func (m *manager) stands(sec float64) {
	m.t.Helper()
	m.wait(2)
	before := m.pose()
	if m.wait(sec); m.pose() != before {
		m.t.Fatalf("the rover has moved from %+v to %+v", before, m.pose())
	}
}

func (m *manager) standsAt(x, y float64) {
	m.t.Helper()
	if m.wait(2); m.moving || m.pose().Dist(nav.Point{X: x, Y: y}) > 0.16 {
		m.t.Fatalf("the rover is at %+v, not standing at (%g, %g)", m.pose(), x, y)
	}
}

func (m *manager) visited(want string) {
	m.t.Helper()
	if got := strings.Join(m.sim.result.Visited, " "); got != want {
		m.t.Fatalf("visited %q, not %q", got, want)
	}
}
