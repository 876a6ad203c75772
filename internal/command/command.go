// Package command reads the lines with which an operator steers the rover.
package command

import (
	"errors"
	"fmt"
	"strings"

	"roverd/internal/check"
)

// MaxLength is the most bytes that a line may have.
const MaxLength = 1024

// A Verb is the first word of a command.
type Verb string

// The verbs.
const (
	Start  Verb = "start"
	Pause  Verb = "pause"
	Resume Verb = "resume"
	Reset  Verb = "reset"
)

func verbs() []string {
	return []string{string(Start), string(Pause), string(Resume), string(Reset)}
}

// A Command is a line that has been understood.
type Command struct {
	ID   int  `json:"id"` // chosen by the sender, and repeated in the Reply
	Verb Verb `json:"verb"`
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
	switch c.Verb {
	case Start, Pause, Resume, Reset:
		if len(words) > 1 {
			return Command{}, fmt.Errorf("%s takes no argument", c.Verb)
		}
		return c, nil
	}
	return Command{}, fmt.Errorf("unknown command %q%s", words[0], check.Suggest(words[0], verbs()))
}

func (c Command) String() string { return string(c.Verb) }
