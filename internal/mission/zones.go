package mission

// AppendKeepouts appends the names of the zones in force.
func (r *Runner) AppendKeepouts(names []string) []string {
	for i, k := range r.setup.Keepouts {
		if r.s.Keepouts[i] {
			names = append(names, k.Name)
		}
	}
	return names
}
