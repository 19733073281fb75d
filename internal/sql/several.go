package sql

// Several reports whether there is more than one file, so that reading them by time interleaves their rows.
func (in *files) Several() bool { return in.table.Several() }
