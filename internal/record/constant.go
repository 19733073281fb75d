package record

// A constant is a field that has one value for a whole input, such as the name of its file.
type constant struct {
	field    int
	value    []byte // nil if the field is missing
	fallback bool   // a record that has a value of its own keeps it
}

func (c constant) fill(b *Batch) {
	column := b.Field(c.field)
	for i := range column {
		if !c.fallback || column[i] == nil {
			column[i] = c.value
		}
	}
	b.plain = false
}

// SetConstant gives a field a name and the same value in every record, in place of what it was
// planned to hold. A nil value makes the field missing.
func (l *Layout) SetConstant(field int, name string, value []byte) {
	l.constants = append(l.constants, constant{field: field, value: value})
	l.Fields[field] = name
	if field < len(l.Columns) {
		l.Columns[field] = name
	}
	delete(l.Types, field)
	delete(l.Decimals, field)
	delete(l.Places, field)
	delete(l.ownNumbers, field)
	delete(l.Unseen, field)
}

// SetDefault gives a field a value in the records that lack it.
func (l *Layout) SetDefault(field int, value []byte) {
	l.constants = append(l.constants, constant{field, value, true})
	delete(l.Unseen, field)
}

// Constant returns the value that SetConstant or SetDefault has given a field, if either has.
func (l *Layout) Constant(field int) (value []byte, found bool) {
	for _, c := range l.constants {
		if c.field == field {
			return c.value, true
		}
	}
	return nil, false
}
