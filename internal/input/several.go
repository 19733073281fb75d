package input

// Several reports whether the table is read from more than one file. A topic counts as one.
func (t *Table) Several() bool { return len(t.reader.Files) > 1 && !t.reader.Files[0].IsTopic() }
