package record

import (
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// complete returns the query with the fields that it only implies: those that
// All stands for, and then those of the time, of which it returns the number. The extra ones follow.
func (f format) complete(s *sample, q *query) (_ *query, times int) {
	all := slices.Equal(q.fields, []string{All})
	var names []string
	if f.names != nil && (all || q.Timed && q.Time == nil || len(q.fields) == 0) {
		names = f.names(s, q)
	}
	fields, time := q.fields, q.Time
	if all {
		if fields = names; len(fields) == 0 {
			fields = []string{Whole}
		}
	} else if len(fields) == 0 && f.magic != nil {
		fields = names[:min(len(names), 1)] // its records are made of their fields
	} else if len(fields) == 0 && f.names == nil {
		fields = []string{Whole}
	} else if q.Verbatim && f.magic != nil {
		names = f.names(s, q)
		if fields = slices.Concat(fields, names); fields[0] == Whole && len(names) > 0 {
			fields[0] = names[0] // there is no text to stand for the record
		}
	}
	if !q.Timed {
		time = nil
	} else if time == nil && f.times != nil {
		time = f.times(s, q)
	} else if time == nil {
		time = timeFields(names)
	}
	q = q.with(fields, time, q.extra)
	if all {
		q.all = len(fields)
	}
	return q, len(time)
}

// noteStray warns of a field that All should have stood for.
func (l *Layout) noteStray(name []byte) {
	if !l.noted() {
		l.note(message.Errorf("fields that the first records lack are left out, such as %.60q; name them with %s", name, option.Key))
	}
}

// journalTime is the field in which journalctl -o json gives the time.
const journalTime = "__REALTIME_TIMESTAMP"

// timeFields picks the fields that are likely to be a record's time.
func timeFields(names []string) []string {
	find := func(candidates ...string) []string {
		for _, candidate := range candidates {
			if found := positions(candidate, names); found != nil {
				return []string{names[found[0]]}
			}
		}
		return nil
	}
	if whole := find("timestamp", "@timestamp", "datetime", "ts", journalTime); whole != nil {
		return whole
	}
	return append(find("date"), find("time")...)
}
