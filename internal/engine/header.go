package engine

import (
	"slices"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// headerOf returns the header of the batches that are made from an input.
func (r *run) headerOf(l *record.Layout) *summary.Header {
	h := r.namedHeader(l.Columns[:len(l.Columns)-l.Times], l.Form)
	h.Input, h.Format = l.Input, l.Format
	if r.Kind.Takes != summary.Columns {
		return h
	}
	if r.Decimal == decimal.LikelyPoint {
		h.Marks = l.Marks(0, len(h.Columns))
		return h
	}
	for field := range h.Columns {
		h.Marks = append(h.Marks, r.markOf(l, field))
	}
	return h
}

// markOf returns the decimal mark of a field: the one that was given, or else the one detected. Stored numbers have their own.
func (r *run) markOf(l *record.Layout, field int) decimal.Mark {
	if r.Decimal == decimal.LikelyPoint || l.StoresNumbers(field) {
		return l.Mark(field)
	}
	return r.Decimal
}

// namedHeader returns the header for an input that has those names for the fields that are read.
func (r *run) namedHeader(names []string, form record.Form) *summary.Header {
	h := &summary.Header{Form: form}
	if r.Args.Has(option.Weight) {
		place := r.weightField(len(names))
		h.Weight = summary.Column{Name: names[place], Type: value.Float}
		names = slices.Delete(slices.Clone(names), place, place+1)
	}
	switch named := r.namedFields(); {
	case r.Kind.Takes == summary.Baskets && r.Args.Has(option.Key):
		names = names[len(r.Args[option.Basket]):]
	case r.Kind.Takes == summary.Baskets:
		names = []string{"item"}
	case r.Kind.Takes == summary.Records && form.Binary:
		names = slices.Concat(names[:named], names[r.fields:])
	case r.Kind.Takes == summary.Records:
		names = append(names[:named:named], "record")
	case r.Kind.Takes == summary.Columns && slices.Equal(names, []string{record.All}):
		names = nil // the input has not been read yet
	}
	for _, name := range names {
		h.Columns = append(h.Columns, summary.Column{Name: name, Type: value.Text})
	}
	for _, field := range r.numericFields() {
		h.Columns[field].Type = value.Float
	}
	return h
}

// weightField returns the place of the weight among that many fields.
func (r *run) weightField(fields int) int {
	if r.Kind.Takes == summary.Columns {
		return fields - 1
	}
	return r.fields
}

// namedFields returns how many fields the kind's parameters name.
func (r *run) namedFields() (n int) {
	for _, p := range r.Kind.FieldParams() {
		n += len(r.Args[p.Name])
	}
	return n
}

// numericFields returns the places of the fields that are read as numbers.
func (r *run) numericFields() (places []int) {
	next := 0
	for _, p := range r.Kind.FieldParams() {
		for range r.Args[p.Name] {
			if p.Numeric {
				places = append(places, next)
			}
			next++
		}
	}
	return places
}

// notes returns those for a summary of an input that has those names for the fields that are read.
func (r *run) notes(names []string) summary.Notes {
	return summary.NewNotes(r.Kind, r.Args, r.spec, r.namedHeader(names, record.Form{}))
}
