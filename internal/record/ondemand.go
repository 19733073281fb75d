package record

import (
	"cmp"
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// Many inputs can be read in two ways. A syslog file is plain lines to a job that names no field,
// and has a host to one that asks for it. The formats below are tried in this order, but only for
// a field that the detected format lacks, so that they change no answer that it can give.
var onDemand = []string{"w3c", "json-records", "alb", "s3", "haproxy", "wrapped", "access", "jsonl", "logfmt", "aligned"}

func (f format) fitsOnDemand(s *sample, q *query) bool {
	if f = f.on(s); f.line != nil {
		return s.mostlyRecords(f.line)
	}
	return f.fits(s, q)
}

// planOnDemand returns the layout of the detected format, or that of another if the job needs it.
func planOnDemand(detected format, s *sample, q *query) (*Layout, error) {
	l, err := detected.layout(s, q)
	if _, lacking := errors.AsType[*NoFieldError](err); err != nil && !lacking {
		return nil, err
	}
	needed := slices.DeleteFunc(slices.Concat(q.fields, q.Time, q.extra), func(field string) bool { return !isName(field) || field == All })
	if err == nil && len(l.Unseen) == 0 && (len(s.lines) > 0 || s.all) {
		if (q.Multiline && detected.name != "lines" || q.Timed && l.Times == 0 && detected.name == "logfmt") && s.wrapper(q) != nil {
			return formatNamed("wrapped").layout(s, q) // the traces are inside the wrapper, or the time is in it
		}
		needed = nil
	}
	if q.Tabular && !q.readsLines() && !slices.ContainsFunc(q.Mentioned, func(name string) bool { return has(detected, s, q, name) }) {
		needed = append(needed, q.Mentioned...)
	}
	needed = slices.DeleteFunc(needed, func(field string) bool { return len(s.lines) > 0 && has(detected, s, q, field) })
	if len(needed) == 0 {
		return l, err
	}
	var partial, unrelated error // of formats that have some of those fields, and none
	for _, name := range onDemand {
		f := formatNamed(name)
		given := !q.auto() && !q.paged && name != "wrapped" && name != "json-records" // only those two add to a format
		if given || name == detected.name || !f.fitsOnDemand(s, q) {
			continue
		}
		switch other, otherErr := f.layout(s, q); {
		case !slices.ContainsFunc(needed, func(field string) bool { return has(f, s, q, field) }):
			unrelated = cmp.Or(unrelated, unseenIn(other, otherErr))
		case otherErr == nil:
			return other, nil
		default:
			partial = cmp.Or(partial, otherErr)
		}
	}
	switch {
	case partial != nil && err != nil:
		return nil, partial
	case unrelated != nil && err != nil && (detected.name == "lines" || logBehindTable(s, q) != ""):
		return nil, unrelated // it lists the fields that there are
	case unrelated != nil && err == nil && len(l.Unseen) == 1 && (s.wrapper(q) != nil || fitsJSONRecords(s, q)):
		for field := range l.Unseen {
			l.Unseen[field] = unrelated
		}
	}
	return l, err
}

// unseenIn returns the error of planning a layout, or else that about its first unseen field.
func unseenIn(l *Layout, err error) error {
	for i := 0; err == nil && i < len(l.Fields); i++ {
		err = l.Unseen[i]
	}
	return err
}

// logBehindTable returns the format of a log that only seems to be a table, because each line has as many commas or tabs. It returns "" for anything else.
func logBehindTable(s *sample, q *query) string {
	if fitsW3C(s, q) {
		return "w3c"
	} else if s.extension() == "csv" || s.extension() == "tsv" {
		return ""
	}
	for _, name := range []string{"alb", "s3", "haproxy"} {
		if formatNamed(name).fitsOnDemand(s, q) {
			return name
		}
	}
	if w := s.wrapper(q); w != nil && (w.name == "cri" || w.name == "syslog" || fitsJSON(w.innerSample(s), q)) {
		return "wrapped"
	}
	return ""
}

// noteOtherReading warns a job if the input's records may not be what it is about to count.
func noteOtherReading(l *Layout, s *sample, q *query) {
	switch {
	case l.Format == "jsonl" && len(s.lines) == 1 && s.all && meansInnerRecords(s, q):
		l.Notes = append(l.Notes, message.Errorf("%s is read as one record; to read those in its array, give %s", s.name, option.Format.Is("json-records")))
	case !q.Tabular && !slices.Equal(q.fields, []string{All}):
	case l.Format == "lines" && fitsW3C(s, q):
		l.Notes = append(l.Notes, message.Errorf("%s is read as plain text, with its # lines as records; name one of its fields, or give %s", s.name, option.Format.Is("w3c")))
	}
}

// planLogFormat reads lines by a server's own description of them, behind any wrapper that they have.
func planLogFormat(s *sample, q *query) (*Layout, error) {
	f, err := layoutFormat(q.LogFormat)
	if err != nil {
		return nil, err
	}
	if w := s.wrapper(q); w != nil && w.innerLogs(s, q) != nil && (w.name != "stamp" || !s.mostly(f.line)) {
		f = formatNamed("wrapped")
	}
	return f.layout(s, q)
}

func layoutFormat(text string) (format, error) {
	f, err := compileLogFormat(text)
	if err != nil {
		return format{}, err
	}
	return f.lineFormat().format("layout"), nil
}
