package vda

import (
	"strconv"
	"strings"

	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
	"roverd/nav/guard"
)

type reference struct {
	Key   string `json:"referenceKey"`
	Value string `json:"referenceValue"`
}

type errorState struct {
	Type       string      `json:"errorType"`
	Level      string      `json:"errorLevel"`
	Text       string      `json:"errorDescription,omitempty"`
	References []reference `json:"errorReferences"`
}

type information struct {
	Type       string      `json:"infoType"`
	Level      string      `json:"infoLevel"`
	Text       string      `json:"infoDescription"`
	References []reference `json:"infoReferences,omitempty"`
}

func warning(e fleet.Error) errorState {
	return errorState{string(e.Type), "WARNING", clip(e.Text, maxText), convert(e.References, func(r fleet.Reference) reference {
		return reference{r.Key, clip(r.Value, maxID)}
	})}
}

// faults refer to no order, as a fleet manager would take that for its refusal.
func faults(s *core.Status) []errorState {
	list := []errorState{}
	if s.Fault != "" {
		list = append(list, errorState{s.Fault, "FATAL", clip(s.Cause, maxText), []reference{}})
	}
	for _, fault := range s.Others {
		list = append(list, errorState{fault, "FATAL", "", []reference{}})
	}
	if s.HelpRequested {
		list = append(list, errorState{string(msg.HelpRequest), "WARNING", "the rover has asked for help", []reference{{"fault", s.Fault}}})
	}
	return list
}

const maxStanding = 3

// standing returns the information that holds for as long as its cause does.
func standing(s *core.Status) []information {
	doing := s.State
	if len(s.WaitingFor) > 0 {
		doing += "; waiting for " + strings.Join(s.WaitingFor, ", ")
	}
	if s.Guard != "" && s.Guard != guard.Clear {
		doing += "; " + string(s.Guard)
	}
	list := []information{{Type: "status", Level: "INFO", Text: clip(doing, maxText)}}
	if s.Mission == mission.Complete {
		list = append(list, information{Type: "mission_complete", Level: "INFO", Text: "the mission is complete"})
	}
	if s.Battery < 0 {
		list = append(list, information{Type: "battery_unknown", Level: "INFO", Text: "the charge is not known, and is given as 0"})
	}
	return list
}

func notice(n msg.Notice) information {
	references := []reference{{"seq", strconv.Itoa(n.Seq)}, {"rover", strconv.Itoa(n.Rover)}}
	if n.Fault != "" {
		references = append(references, reference{"fault", clip(n.Fault, maxID)})
	}
	return information{clip(string(n.Topic), maxID), "INFO", clip(n.Text, maxText), references}
}
