// Package command reads the lines with which an operator steers the rover.
package command

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"roverd/internal/check"
	"roverd/nav"
)

// maxLength is the most bytes that a line may have.
const maxLength = 1024

// A Verb is the first word of a command.
type Verb string

// The verbs.
const (
	Start     Verb = "start"
	Pause     Verb = "pause"
	Resume    Verb = "resume"
	Next      Verb = "next"
	Interrupt Verb = "interrupt"
	Cancel    Verb = "cancel"
	Goto      Verb = "goto"
	Stop      Verb = "stop"
	Reset     Verb = "reset"
	SetPose   Verb = "set-pose"
	Mark      Verb = "mark"
	Drive     Verb = "drive" // by hand; it lasts only a moment, and has to be repeated
	// The daemon handles these two; the core ignores them.
	Status Verb = "status"
	Reload Verb = "reload"
)

func verbs() (names []string) {
	for _, v := range []Verb{Start, Pause, Resume, Next, Interrupt, Cancel, Goto, Stop, Reset, SetPose, Mark, Drive, Status, Reload} {
		names = append(names, string(v))
	}
	return names
}

// A Command is a line that has been understood.
type Command struct {
	ID       int        `json:"id"` // chosen by the sender, and repeated in the Reply
	Verb     Verb       `json:"verb"`
	Name     string     `json:"name,omitempty"` // the state to resume, the label to go to, or the mark's text
	Position *nav.Point `json:"position,omitempty"`
	// Via lists a goto's checkpoints.
	Via       []string `json:"via,omitempty"`
	KeepOrder bool     `json:"keep_order,omitempty"`
	// Version, if set, is that of the route which the operator was looking at. A goto is refused if it has changed.
	Version *int      `json:"version,omitempty"`
	Pose    nav.Pose  `json:"pose,omitzero"`
	Twist   nav.Twist `json:"twist,omitzero"`
}

// A Reply answers a command.
type Reply struct {
	ID      int    `json:"id"`
	Refusal string `json:"refusal,omitempty"` // why not; empty if it was done
}

// Parse reads one line.
func Parse(line string) (Command, error) {
	if len(line) > maxLength {
		return Command{}, fmt.Errorf("the command is longer than %d bytes", maxLength)
	}
	words := strings.Fields(line)
	if len(words) == 0 {
		return Command{}, errors.New("the command is empty")
	}
	c := Command{Verb: Verb(strings.ToLower(words[0]))}
	// A name may have spaces in it. Its accents are composed, as those of labels are.
	c.Name = norm.NFC.String(strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(line), words[0])))
	switch {
	case !slices.Contains(verbs(), string(c.Verb)):
		return Command{}, fmt.Errorf("unknown command %q%s", words[0], check.Suggest(words[0], verbs()))
	case c.Verb == Goto:
		err := c.readCheckpoints()
		if err == nil {
			err = c.readGoal(strings.Fields(c.Name))
		}
		return c, err
	case c.Verb == SetPose:
		n, err := numbers(words[1:], 3, "set-pose needs x, y and a heading in degrees")
		return Command{Verb: SetPose, Pose: nav.Pose{Point: nav.Point{X: n[0], Y: n[1]}, Yaw: nav.WrapAngle(nav.Radians(n[2]))}}, err
	case c.Verb == Drive:
		n, err := numbers(words[1:], 2, "drive needs a speed in m/s and a rate of turn in rad/s")
		return Command{Verb: Drive, Twist: nav.Twist{V: n[0], W: n[1]}}, err
	case c.Verb == Mark && c.Name == "":
		return Command{}, errors.New("mark needs a text")
	case c.Verb != Resume && c.Verb != Mark && c.Name != "":
		return Command{}, fmt.Errorf("%s takes no argument", c.Verb)
	}
	return c, nil
}

const maxMagnitude = 1e7 // metres

func numbers(words []string, count int, usage string) (n [3]float64, err error) {
	if len(words) != count {
		return n, errors.New(usage)
	}
	for i, word := range words {
		if n[i], err = strconv.ParseFloat(word, 64); err != nil || !(math.Abs(n[i]) <= maxMagnitude) {
			return [3]float64{}, fmt.Errorf("%s, not %q", usage, word)
		}
	}
	return n, nil
}

// readCheckpoints takes "via A, B" or, to keep their sequence, "through A, B" off the end of the name.
func (c *Command) readCheckpoints() error {
	words, rest := strings.Fields(c.Name), c.Name
	for i, word := range words {
		_, after, _ := strings.Cut(rest, word)
		if between := i > 0 && i < len(words)-1; !between || word != "via" && word != "through" {
			rest = after
			continue
		}
		c.Name, c.KeepOrder = strings.TrimSpace(strings.TrimSuffix(c.Name, rest)), word == "through"
		for label := range strings.SplitSeq(after, ",") {
			label = strings.TrimSpace(label)
			if label != "" {
				c.Via = append(c.Via, label)
			}
		}
		if len(c.Via) == 0 {
			return fmt.Errorf("goto needs a label after %q", word)
		}
		break
	}
	return nil
}

func (c *Command) readGoal(words []string) error {
	if len(words) == 0 {
		return errors.New("goto needs a label, or x and y")
	}
	x, notX := strconv.ParseFloat(words[0], 64)
	y, notY := strconv.ParseFloat(words[len(words)-1], 64)
	if isPosition := len(words) == 2 && notX == nil && notY == nil; !isPosition {
		return nil
	}
	c.Name, c.Position = "", &nav.Point{X: x, Y: y}
	if !(c.Position.Norm() <= maxMagnitude) {
		return fmt.Errorf("goto needs a position within %g m of the origin", maxMagnitude)
	}
	return nil
}

func (c Command) String() string {
	switch {
	case len(c.Via) > 0:
		word, list := " via ", strings.Join(c.Via, ", ")
		c.Via = nil
		if c.KeepOrder {
			word = " through "
		}
		return c.String() + word + list
	case c.Position != nil:
		return fmt.Sprintf("%s %g %g", c.Verb, c.Position.X, c.Position.Y)
	case c.Verb == SetPose:
		return fmt.Sprintf("%s %g %g %.6g", c.Verb, c.Pose.X, c.Pose.Y, c.Pose.Yaw*180/math.Pi)
	case c.Verb == Drive:
		return fmt.Sprintf("%s %g %g", c.Verb, c.Twist.V, c.Twist.W)
	}
	return strings.TrimSpace(string(c.Verb) + " " + c.Name)
}
