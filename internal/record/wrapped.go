package record

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/value"
)

// A wrapper is a format whose records each carry a line of another format, as those of a container runtime or of syslog do.
type wrapper struct {
	format
	message  string     // the field that has the inner line
	time     string     // the field to take the time from, if any
	isJSON   bool       // its own fields then win over inner ones of the same name
	pieces   byPieces   // if not nil, a message may come in several records
	inner    *sample    // the inner lines
	logs     []innerLog // their formats, once they have been searched for
	searched bool
}

// mostWrappers is how many can be around one line.
const mostWrappers = 3

func textWrapper(name string, f *lineFormat) *wrapper {
	w := &wrapper{format: f.format(name), message: "message"}
	if slices.Contains(f.names, "time") {
		w.time = name + ".time"
	}
	if name == "cri" {
		w.pieces = criPiece
	}
	return w
}

// wrapper returns the one that most of the sample's lines have, or nil.
func (s *sample) wrapper(q *query) *wrapper {
	if s.wrapped != nil || s.depth == mostWrappers {
		return s.wrapped
	}
	if fitsJSON(s, q) {
		s.wrapped = jsonWrapper(s.jsonShape(q).names)
		return s.wrapped
	}
	for _, w := range []*wrapper{textWrapper("cri", criFormat(s)), textWrapper("syslog", syslogFormat(s)), textWrapper("stamp", stampedFormat(s)), textWrapper("compose", composeFormat(s))} {
		if s.mostlyRecords(w.line) {
			s.wrapped = w
			break
		}
	}
	return s.wrapped
}

// jsonWrapper recognises Docker's json-file logs and journalctl -o json by their fields.
func jsonWrapper(names []string) *wrapper {
	w := &wrapper{format: formatNamed("jsonl"), isJSON: true}
	switch {
	case slices.Contains(names, "log") && slices.Contains(names, "stream"):
		w.message, w.pieces = "log", dockerPiece
	case slices.Contains(names, "MESSAGE") && slices.Contains(names, journalTime):
		w.message = "MESSAGE"
	default:
		return nil
	}
	if found := timeFields(names); found != nil {
		w.time = found[0]
	}
	return w
}

// innerSample returns the sample's inner lines.
func (w *wrapper) innerSample(s *sample) *sample {
	if w.inner == nil {
		var text []byte
		if outer, err := w.plan(s, &query{fields: []string{w.message}}); err == nil {
			outer.Fields = []string{w.message}
			d := &wrappedDecoder{wrapper: w, outer: outer}
			d.unwrap(terminated(s.data))
			text = d.text
		}
		w.inner = newSample(s.name, text, s.all)
		w.inner.depth = s.depth + 1
	}
	return w.inner
}

// An innerLog is a format that some of the inner lines have, with a sample of just those.
type innerLog struct {
	format
	sample *sample
	usual  bool // most of the inner lines have it
}

// innerLogs returns the formats that the inner lines have, starting with those that most have.
func (w *wrapper) innerLogs(s *sample, q *query) []innerLog {
	if !w.searched {
		w.logs, w.searched = w.findInnerLogs(s, q), true
	}
	return w.logs
}

func (w *wrapper) findInnerLogs(s *sample, q *query) (logs []innerLog) {
	inner := w.innerSample(s)
	candidates := []format{formatNamed("jsonl"), formatNamed("alb"), formatNamed("s3"), formatNamed("haproxy"), formatNamed("access"), formatNamed("logfmt")}
	if q.LogFormat != "" {
		layout, _ := layoutFormat(q.LogFormat) // it has been checked
		candidates = []format{layout}
	}
	if inner.wrapper(q) != nil && !fitsJSON(inner, q) {
		return []innerLog{{formatNamed("wrapped"), inner, true}}
	}
	for _, f := range candidates {
		if f = f.on(inner); inner.count(f.line) > 0 {
			logs = append(logs, innerLog{f, inner.only(f.line), inner.mostlyRecords(f.line)})
		}
	}
	slices.SortStableFunc(logs, func(a, b innerLog) int { return cmp.Compare(count(b.usual), count(a.usual)) })
	return logs
}

// wrappedFormat reads the fields of both layers of the wrapper that find returns.
func wrappedFormat(name string, find func(*sample, *query) *wrapper) format {
	return format{
		name: name,
		fits: func(s *sample, q *query) bool {
			w := s.wrapper(q)
			return w != nil && (name == "wrapped" || w.name == name)
		},
		plan: func(s *sample, q *query) (*Layout, error) {
			if w := find(s, q); w != nil {
				return w.planBoth(s, q)
			} else if len(s.lines) == 0 {
				return planLines(s, q)
			}
			return nil, message.Errorf("%s does not have the lines of a CRI log, Docker, Docker Compose, journald or syslog", s.name)
		},
		names: func(s *sample, q *query) []string {
			if w := find(s, q); w != nil {
				return w.allNames(s, q)
			}
			return nil
		},
		times: func(s *sample, q *query) []string {
			if w := find(s, q); w != nil {
				return w.timeFields(s, q)
			}
			return nil
		},
	}
}

func syslogWrapper(s *sample, q *query) *wrapper {
	if w := s.wrapper(q); w != nil && w.name == "syslog" {
		return w
	}
	return textWrapper("syslog", syslogFormat(s))
}

func (w *wrapper) usualNames(s *sample, q *query) []string {
	if logs := w.innerLogs(s, q); logs != nil && logs[0].usual {
		return logs[0].names(logs[0].sample, q)
	}
	return nil
}

// allNames lists the wrapper's fields and then the inner ones. Of two with one name, the one that loses is qualified.
func (w *wrapper) allNames(s *sample, q *query) []string {
	outer, inner := slices.Clone(w.names(s, q)), slices.Clone(w.usualNames(s, q))
	losers, winners, qualifier := outer, inner, w.name
	if w.isJSON {
		losers, winners, qualifier = inner, outer, w.message
	}
	for i, name := range losers {
		if positions(name, winners) != nil {
			losers[i] = qualifier + "." + name
		}
	}
	return append(outer, inner...)
}

// timeFields prefers the wrapper's time, which every line has, unless that may lack a year and a zone.
func (w *wrapper) timeFields(s *sample, q *query) []string {
	inner := timeFields(w.usualNames(s, q))
	if w.time == "" || w.name == "syslog" && inner != nil && s.count(func(line []byte) bool { return rfc3339Size(line) > 0 }) == 0 {
		return inner
	}
	return []string{w.time}
}

func has(f format, s *sample, q *query, field string) bool {
	l, err := f.plan(s, q.with([]string{field}))
	return err == nil && l.Unseen[0] == nil
}

// locate returns the name under which one layer has a field, and the inner logs that have it if that layer is not the wrapper.
func (w *wrapper) locate(s *sample, q *query, logs []innerLog, field string) (name string, inner []int, found bool) {
	if name, qualified := strings.CutPrefix(field, w.name+"."); qualified && !w.isJSON || !isName(field) {
		return name, nil, true
	}
	outer := has(w.format, s, q, field)
	if _, counted := fromEnd(field); outer && w.isJSON && !counted {
		return field, nil, true
	}
	name = strings.TrimPrefix(field, w.message+".")
	for i, log := range logs {
		if (log.usual || !outer) && has(log.format, log.sample, q, name) {
			inner = append(inner, i)
		}
	}
	return name, inner, outer || inner != nil
}

func (w *wrapper) planBoth(s *sample, q *query) (*Layout, error) {
	if q.messages { // each is a record, since the next may be from another writer
		alone := *w
		alone.pieces, w = nil, &alone
	}
	logs := w.innerLogs(s, q)
	d := wrappedDecoder{wrapper: w, continues: q.Timed}
	if q.Multiline && logs != nil && logs[0].usual && logs[0].line != nil {
		d.joins = multilineTest(w.innerSample(s), logs[0].name, logs[0].line)
	} else if q.Multiline {
		d.joins = multilineTest(w.innerSample(s), "lines", nil)
	}
	outerFields, votes := []string{w.message}, make([]int, len(logs))
	var innerFields []string
	unknown := map[int]error{}
	for i, field := range q.fields {
		name, holders, found := w.locate(s, q, logs, field)
		if !found {
			unknown[i] = noSuchField(s.name, "field", field, w.allNames(s, q))
			if logs == nil {
				return nil, unknown[i]
			}
		}
		if found && holders == nil {
			outerFields, d.outerTo = append(outerFields, name), append(d.outerTo, i)
			continue
		}
		innerFields, d.innerTo = append(innerFields, name), append(d.innerTo, i)
		for _, holder := range holders {
			votes[holder]++
		}
	}
	l := &Layout{Format: w.name, Columns: make([]string, len(q.fields)), Types: map[int]value.Type{}, Unseen: unknown, framing: byLine{}, marks: scan.Of('\n'), isRecord: w.line}
	var err error
	if d.outer, err = l.addLayer(w.format, s, q.with(outerFields), q.fields, append([]int{-1}, d.outerTo...)); err != nil {
		return nil, err
	}
	if innerFields != nil {
		log, inner := logs[slices.Index(votes, slices.Max(votes))], q.with(innerFields)
		inner.all, d.usual = q.all, log.usual
		if d.inner, err = l.addLayer(log.format, log.sample, inner, q.fields, d.innerTo); err != nil {
			for _, i := range d.innerTo {
				err = cmp.Or(unknown[i], err)
			}
			return nil, err
		}
	}
	if w.pieces != nil {
		l.framing = w.pieces
	}
	l.newDecoder = func() decoder { d := d; return d.decode }
	return l, nil
}

// addLayer plans one layer of a wrapped format. Its field i becomes field to[i] of l, unless that is -1.
func (l *Layout) addLayer(f format, s *sample, q *query, asked []string, to []int) (*Layout, error) {
	layer, err := f.plan(s, q)
	if err != nil {
		return nil, err
	}
	layer.Fields, layer.whole = q.fields, l
	l.Nested, l.Notes = l.Nested || layer.Nested, append(l.Notes, layer.Notes...)
	for i, field := range to {
		if field < 0 {
			continue
		}
		l.Columns[field] = strings.TrimSuffix(asked[field], q.fields[i]) + layer.Columns[i]
		if t, stated := layer.Types[i]; stated {
			l.Types[field] = t
		}
		if layer.ownNumbers[i] {
			l.setOwnNumbers(field)
		}
		if layer.Unseen[i] != nil && l.Unseen[field] == nil {
			l.Unseen[field] = layer.Unseen[i]
		}
	}
	return layer, nil
}
