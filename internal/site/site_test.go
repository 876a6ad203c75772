package site

import (
	"slices"
	"testing"
)

func TestASwitchDoesNotOverrideALaterEdit(t *testing.T) {
	s, switches := Site{Keepouts: []Keepout{{Name: "spare"}, {Name: "lifted", Enabled: true}, {Name: "redrawn", Enabled: true}}}, Switches{}
	s.Switch(switches, []string{"spare"}, nil)
	s.Switch(switches, nil, []string{"spare", "lifted", "redrawn"})
	edited := []Keepout{{Name: "spare", Enabled: true}, {Name: "lifted", Enabled: true}, {Name: "redrawn", Enabled: true}}
	for _, zones := range [][]Keepout{edited[:2], edited} {
		s = s.With(&Edit{Keepouts: zones})
		s.Switch(switches, nil, nil)
	}
	if got := s.AppendInForce(nil, switches); !slices.Equal(got, []string{"spare", "redrawn"}) {
		t.Errorf("in force are %q", got)
	}
}
