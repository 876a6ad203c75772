package core

// AppendKeepouts appends the names of the zones in force.
func (c *Core) AppendKeepouts(names []string) []string { return c.s.Mission.AppendKeepouts(names) }
