// Package command reads the lines with which an operator steers the rover.
package command

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"roverd/internal/check"
	"roverd/nav"
)

// MaxLength is the most bytes that a line may have.
const MaxLength = 1024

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
)

func verbs() []string {
	var names []string
	for _, v := range []Verb{Start, Pause, Resume, Next, Interrupt, Cancel, Goto, Stop, Reset} {
		names = append(names, string(v))
	}
	return names
}

// A Command is a line that has been understood.
type Command struct {
	ID       int        `json:"id"` // chosen by the sender, and repeated in the Reply
	Verb     Verb       `json:"verb"`
	Name     string     `json:"name,omitempty"` // the state to resume, or the label to go to
	Position *nav.Point `json:"position,omitempty"`
}

// A Reply answers a command.
type Reply struct {
	ID      int    `json:"id"`
	Refusal string `json:"refusal,omitempty"` // why not; empty if it was done
}

// Parse reads one line.
func Parse(line string) (Command, error) {
	if len(line) > MaxLength {
		return Command{}, fmt.Errorf("the command is longer than %d bytes", MaxLength)
	}
	words := strings.Fields(line)
	if len(words) == 0 {
		return Command{}, errors.New("the command is empty")
	}
	c := Command{Verb: Verb(strings.ToLower(words[0]))}
	// A name may have spaces in it.
	c.Name = strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(line), words[0]))
	switch {
	case !slices.Contains(verbs(), string(c.Verb)):
		return Command{}, fmt.Errorf("unknown command %q%s", words[0], check.Suggest(words[0], verbs()))
	case c.Verb == Goto:
		return c, c.readGoal(words[1:])
	case c.Verb != Resume && c.Name != "":
		return Command{}, fmt.Errorf("%s takes no argument", c.Verb)
	}
	return c, nil
}

func (c *Command) readGoal(words []string) error {
	const furthest = 1e7 // metres
	if len(words) == 0 {
		return errors.New("goto needs a label, or x and y")
	}
	x, notX := strconv.ParseFloat(words[0], 64)
	y, notY := strconv.ParseFloat(words[len(words)-1], 64)
	if isPosition := len(words) == 2 && notX == nil && notY == nil; !isPosition {
		return nil
	}
	c.Name, c.Position = "", &nav.Point{X: x, Y: y}
	if !(c.Position.Norm() <= furthest) {
		return fmt.Errorf("goto needs a position within %g m of the origin", furthest)
	}
	return nil
}

func (c Command) String() string {
	if c.Position != nil {
		return fmt.Sprintf("%s %g %g", c.Verb, c.Position.X, c.Position.Y)
	}
	return strings.TrimSpace(string(c.Verb) + " " + c.Name)
}
