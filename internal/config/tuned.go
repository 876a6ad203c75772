package config

import (
	"fmt"
	"reflect"
	"strings"
)

// OnlyTuned returns an error that names the tables in which next differs from c by more than tuning.
func (c *Config) OnlyTuned(next *Config) error {
	same := *next
	same.Nav.Config, same.Nav.BlockedWait, same.Route.Config = c.Nav.Config, c.Nav.BlockedWait, c.Route.Config
	same.Failure.HelpCheckLimit, same.Failure.HelpPollSec = c.Failure.HelpCheckLimit, c.Failure.HelpPollSec
	same.Battery.Reserve, same.Log.Level, same.Log.RouteSummary, same.Sim = c.Battery.Reserve, c.Log.Level, c.Log.RouteSummary, c.Sim
	var changed []string
	before, after := reflect.ValueOf(*c), reflect.ValueOf(same)
	for f := range before.Type().Fields() {
		if f.IsExported() && !reflect.DeepEqual(before.FieldByIndex(f.Index).Interface(), after.FieldByIndex(f.Index).Interface()) {
			changed = append(changed, "["+f.Tag.Get("toml")+"]")
		}
	}
	if len(changed) > 0 {
		return fmt.Errorf("what has changed in %s needs a restart", strings.Join(changed, ", "))
	}
	return nil
}
