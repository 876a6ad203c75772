package command

import (
	"math"
	"reflect"
	"testing"

	"roverd/nav"
)

// FuzzParse checks that a command is finite, and that the log shows it as a line with the same meaning.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"PAUSE", "resume To Lab", "mark  the door ", "goto 1.5 -2 via a, b", "goto front door through 3,7", "set-pose 1 2 270", "drive 0.2 nan",
		"goto 0 through ,",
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
