package command

import (
	"math"
	"reflect"
	"testing"

	"roverd/nav"
)

func TestCheckpointsFollowTheGoal(t *testing.T) {
	for line, want := range map[string]Command{
		"goto front door via a, b c": {Verb: Goto, Name: "front door", Via: []string{"a", "b c"}},
		"GOTO 1 2\tthrough\te\u0301": {Verb: Goto, Position: &nav.Point{X: 1, Y: 2}, Via: []string{"é"}, KeepOrder: true},
		"goto via Roma":              {Verb: Goto, Name: "via Roma"},
		"goto drive through":         {Verb: Goto, Name: "drive through"},
	} {
		if got, err := Parse(line); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %#v, %v", line, got, err)
		}
	}
}

// FuzzParse checks that a command is finite, and that the log shows it as a line with the same meaning.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"PAUSE", "resume To Lab", "mark  the door ", "goto 1.5 -2 via a, b", "goto front door through 3,7", "set-pose 1 2 270", "drive 0.2 nan",
		"goto 0 through ,", "goto a via\r via b",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		c, err := Parse(line)
		if err != nil || len(c.String()) > maxLength {
			return
		}
		if !c.Pose.Finite() || math.IsNaN(c.Twist.V+c.Twist.W) || c.Position != nil && !c.Position.Finite() {
			t.Fatalf("%q gave %#v", line, c)
		}
		again, err := Parse(c.String())
		if math.Abs(nav.WrapAngle(again.Pose.Yaw-c.Pose.Yaw)) < 1e-4 { // it is shown to six digits
			again.Pose.Yaw = c.Pose.Yaw
		}
		if err != nil || !reflect.DeepEqual(again, c) {
			t.Fatalf("%q gave %#v, but is shown as %q, which gives %#v, %v", line, c, c, again, err)
		}
	})
}
