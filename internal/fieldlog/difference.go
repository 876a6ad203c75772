package fieldlog

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/nav"
	"roverd/nav/route"
)

// A Difference is a tick on which the replay and the recording disagree.
type Difference struct {
	At      float64    `json:"at_sec"`
	Pose    [3]float64 `json:"pose"`  // x, y and yaw, as recorded
	State   string     `json:"state"` // as recorded
	Changes []Change   `json:"changes"`
}

// A Change is one thing that differs, in words.
type Change struct {
	What     string `json:"what"`
	Recorded string `json:"recorded"`
	Replayed string `json:"replayed"`
}

func newDifference(t *Tick, changes []Change) *Difference {
	const most = 12
	s := &t.Outputs.Status
	return &Difference{At: t.Inputs.Now.Seconds(), Pose: [3]float64{s.Pose.X, s.Pose.Y, s.Pose.Yaw}, State: s.State, Changes: changes[:min(len(changes), most)]}
}

// decisions lists the decisions that differ between two outputs.
func decisions(was, now *core.Outputs, tolerance float64) (changes []Change) {
	add := func(what, a, b string) {
		if a != b && strings.ToValidUTF8(a, "\ufffd") != string([]rune(b)) { // JSON has mended any text that was not UTF-8
			changes = append(changes, Change{what, cmp.Or(a, "none"), cmp.Or(b, "none")})
		}
	}
	before, after := phaseOf(&was.Status), phaseOf(&now.Status)
	for i, what := range (phase{"mode", "activity", "fault", "state", "motion", "guard", "mission"}) {
		add(what, before[i], after[i])
	}
	if deviation(was.Command, now.Command) > tolerance {
		a, b := formatPair(was.Command.V, now.Command.V, tolerance)
		add("speed (m/s)", a, b)
		a, b = formatPair(was.Command.W, now.Command.W, tolerance)
		add("turn (rad/s)", a, b)
	}
	add("transitions", transitions(was.Events), transitions(now.Events))
	add("panels open", strconv.FormatBool(was.Panels), strconv.FormatBool(now.Panels))
	asked, asks := was.RouteRequests(), now.RouteRequests()
	if len(asked) != len(asks) {
		add("routes asked for", fmt.Sprint(len(asked)), fmt.Sprint(len(asks)))
	} else {
		// The recorded answer is valid only for the same request.
		for i := range asked {
			add("route asked for", goalOf(asked[i]), goalOf(asks[i]))
		}
	}
	if !slices.Equal(was.Restart, now.Restart) {
		add("devices restarted", fmt.Sprint(was.Restart), fmt.Sprint(now.Restart))
	}
	if len(changes) > 0 {
		add("it says", eventTexts(was.Events), eventTexts(now.Events))
		add("waiting for", strings.Join(was.Status.WaitingFor, "; "), strings.Join(now.Status.WaitingFor, "; "))
	}
	return changes
}

func goalOf(r *route.Request) string {
	text := "to " + cmp.Or(r.Mission.Goal, "the end")
	if p := r.Mission.Position; p != nil {
		text = fmt.Sprintf("to (%.2f, %.2f)", p.X, p.Y)
	}
	if len(r.Mission.Checkpoints) > 0 {
		text += " by " + strings.Join(r.Mission.Checkpoints, ", ")
	}
	if len(r.Keepouts) > 0 {
		text += ", keeping out of " + strings.Join(r.Keepouts, ", ")
	}
	return text
}

func deviation(a, b nav.Twist) float64 { return max(math.Abs(a.V-b.V), math.Abs(a.W-b.W)) }

func samePose(a, b nav.Pose, tolerance float64) bool {
	return a.Dist(b.Point) <= tolerance && math.Abs(nav.WrapAngle(a.Yaw-b.Yaw)) <= tolerance
}

func place(p nav.Pose) string { return fmt.Sprintf("(%.7f, %.7f), heading %.7f rad", p.X, p.Y, p.Yaw) }

// formatPair writes two numbers with as many digits as it takes to tell them apart.
func formatPair(a, b, tolerance float64) (string, string) {
	if math.Abs(a-b) <= tolerance {
		return "", ""
	}
	for digits := 3; digits < 12; digits++ {
		if x, y := fmt.Sprintf("%.*f", digits, a), fmt.Sprintf("%.*f", digits, b); x != y {
			return x, y
		}
	}
	return fmt.Sprint(a), fmt.Sprint(b)
}

// transitions leaves the reasons out, as they may quote a measurement.
func transitions(events []event.Event) string {
	var moves []string
	for _, e := range events {
		if e.Kind == event.Transition {
			move, _, _ := strings.Cut(e.Text, " (")
			moves = append(moves, move)
		}
	}
	return strings.Join(moves, "; ")
}

func eventTexts(events []event.Event) string {
	var texts []string
	for _, e := range events {
		texts = append(texts, e.Text)
	}
	return strings.Join(texts, "; ")
}

// jsonChanges names the values that differ by their JSON paths, such as status.battery.
func jsonChanges(before, after []byte) []Change {
	was, now := map[string]string{}, map[string]string{}
	leaves(before, "", was)
	leaves(after, "", now)
	return leafChanges(was, now)
}

// floatChanges compares the numbers of outputs that JSON cannot hold.
func floatChanges(before, after *core.Outputs) []Change {
	was, now := map[string]string{}, map[string]string{}
	eachFloat(reflect.ValueOf(before), "", func(place string, v reflect.Value) { was[place] = fmt.Sprint(v.Float()) })
	eachFloat(reflect.ValueOf(after), "", func(place string, v reflect.Value) { now[place] = fmt.Sprint(v.Float()) })
	return leafChanges(was, now)
}

func leafChanges(was, now map[string]string) (changes []Change) {
	all := maps.Clone(was)
	maps.Copy(all, now)
	for _, place := range slices.Sorted(maps.Keys(all)) {
		if was[place] != now[place] {
			changes = append(changes, Change{strings.TrimPrefix(place, "."), cmp.Or(was[place], "none"), cmp.Or(now[place], "none")})
		}
	}
	return changes
}

func leaves(data json.RawMessage, place string, into map[string]string) {
	var members map[string]json.RawMessage
	var entries []json.RawMessage
	var text string
	switch {
	case bytes.HasPrefix(data, []byte("{")) && json.Unmarshal(data, &members) == nil:
		for name, member := range members {
			leaves(member, place+"."+name, into)
		}
	case bytes.HasPrefix(data, []byte("[")) && json.Unmarshal(data, &entries) == nil:
		for i, entry := range entries {
			leaves(entry, fmt.Sprintf("%s[%d]", place, i), into)
		}
	case json.Unmarshal(data, &text) == nil:
		into[place] = text
	default:
		into[place] = string(data)
	}
}
