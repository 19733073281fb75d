// Package record knows the input formats. It detects them, and cuts the fields
// that a job asks for out of chunks of text, without copying.
package record

import (
	"regexp"
	"slices"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
)

// A Spec says how to read every input of a job.
type Spec struct {
	Format    string   // one of Formats; "" is auto
	Encoding  string   // if it is not UTF-8 and has no byte-order mark
	Separator string   // between cells, if it is not to be detected
	NoHeader  bool     // a table's first row is data
	Pattern   string   // a regular expression whose named groups are the fields
	Comment   string   // what starts a comment in a table, or NoComments; "" is to detect it
	LogFormat string   // an nginx log_format or an Apache LogFormat
	Multiline bool     // lines that continue a record, as a stack trace does, belong to it
	Sheet     string   // of a workbook, by name or by number from 1
	Grep      []string // keep only the records that match one of these
	GrepV     []string // and none of these
	Time      []string // the fields that give a record's time, if they are not to be detected
	Timed     bool     // the job wants the times
	// Verbatim is for a job that prints records again. A table's rows are then
	// records though no field is named, and a binary format adds all its fields.
	Verbatim bool
	// Tabular is for a job that sees an input as a table, whose format and header
	// must not depend on the fields asked for. They go by Mentioned instead: the
	// names that may or may not be its columns.
	Tabular   bool
	Mentioned []string
	// Needed has names that such a job cannot do without. They find a table's header as the fields of other jobs do.
	Needed []string
	// Declared has the names of the columns that a query declares, if any. Only a topic's layout depends on them.
	Declared []string

	messages bool // each line is a message of a topic, and so a record by itself

	paged    bool // the Format is that of a page, and so was not given by the user
	headed   bool // a table's first row is its header, whatever it looks like
	headerAt int  // where that row starts, after any comments

	itemSeparator string // between the items of a List, if it is given
}

func (s *Spec) auto() bool     { return s.Format == "" || s.Format == "auto" }
func (s *Spec) filtered() bool { return len(s.Grep)+len(s.GrepV) > 0 }

const (
	// Whole is the field that holds the whole record.
	Whole = "0"
	// NoComments, as a Spec's Comment, makes every line of a table data.
	NoComments = "none"
	// All, as the only field, stands for every one that the start of the input has.
	All = "\x00all"
)

// A format is one way to read an input. To add one, list it in formats.
type format struct {
	name string
	// magic recognises a binary format by its first bytes; nil for text.
	magic func(head []byte) bool
	// fits reports whether a sample of text is in this format; nil if it is never detected.
	fits func(s *sample, q *query) bool
	// line reports whether one line is; nil if a line alone does not tell.
	line func(line []byte) bool
	plan func(s *sample, q *query) (*Layout, error)
	// names lists the fields that the sample has; nil if they have none.
	names func(s *sample, q *query) []string
	// times lists those that give the time; nil if the usual names tell.
	times func(s *sample, q *query) []string
	// learn makes the format from a sample; nil if line does not depend on one.
	learn func(s *sample) *lineFormat
}

// on returns the format with its test for the lines of a sample.
func (f format) on(s *sample) format {
	if f.learn != nil {
		f.line = f.learn(s).matches
	}
	return f
}

// parsedFormat returns the format that has a lineParser for its records.
func parsedFormat(name string, learn func(*sample) *lineFormat) format {
	return format{name: name, learn: learn,
		plan:  func(s *sample, q *query) (*Layout, error) { return learn(s).plan(s, q) },
		names: func(s *sample, _ *query) []string { return learn(s).listed() }}
}

// formats returns them in the order of detection, which ends at lines. Those after it are chosen by name, or on demand.
func formats() []format {
	return []format{
		{name: "jsonl", fits: fitsJSON, line: isObject, plan: planJSON, names: jsonLeaves},
		{name: "access", fits: fitsAccess, line: isAnyAccess, plan: planAccess, names: func(*sample, *query) []string { return accessNames }},
		{name: "logfmt", fits: fitsLogfmt, line: isLogfmt, plan: planLogfmt, names: logfmtNames},
		{name: "csv", fits: fitsTable, plan: planTable, names: tableNames},
		{name: "tsv", plan: planTable, names: tableNames},
		{name: "words", plan: planWords},
		{name: "lines", fits: func(*sample, *query) bool { return true }, plan: planLines},
		{name: "aligned", fits: fitsAligned, plan: planAligned, names: alignedNames},
		{name: "json-records", fits: fitsJSONRecords, plan: planJSONRecords, names: jsonRecordNames, times: jsonRecordTimes},
		{name: "w3c", fits: fitsW3C, plan: planW3C, names: w3cNames, times: w3cTimes},
		{name: "zeek", plan: planW3C, names: w3cNames},
		wrappedFormat("syslog", syslogWrapper),
		wrappedFormat("wrapped", (*sample).wrapper),
		parsedFormat("alb", awsFormat(albLog)),
		parsedFormat("s3", awsFormat(s3Log)),
		parsedFormat("haproxy", haproxyFormat),
		parquetFormat(),
		{name: "pcap", magic: isCapture, plan: planCapture, names: func(*sample, *query) []string { return packetNames }},
	}
}

// formatNamed returns a format of text, or one with no plan if there is none of that name.
func formatNamed(name string) format {
	for _, f := range formats() {
		if f.name == name && f.magic == nil {
			return f
		}
	}
	return format{}
}

// Formats returns the values that Spec.Format may have.
func Formats() []string {
	names := []string{"auto"}
	for _, f := range formats() {
		names = append(names, f.name)
	}
	return names
}

// A query is a Spec with the fields wanted.
type query struct {
	Spec
	fields  []string
	extra   []string // until they are added to the fields
	all     int      // how many of the first fields stand for All
	anchors []string // of a Tabular job: the names that its header has
}

func (q *query) with(fields ...[]string) *query {
	return &query{Spec: q.Spec, fields: slices.Concat(fields...), anchors: q.anchors}
}

// naming returns the query whose fields tell where a table's header is. Those
// that All stands for were made from the header, so they say nothing of that.
func (q *query) naming() *query {
	if q.Tabular || q.all > 0 {
		return q.with(q.anchors, []string{All})
	}
	return q
}

// recodes reports whether records are to be read as Windows-1252. Those that
// are only printed again are better left as they are, whatever their code page.
func (q *query) recodes(s *sample) bool { return s.legacy && (!q.Verbatim || q.filtered()) }

// readsLines reports whether a Tabular job mentions a field that plain text has.
func (q *query) readsLines() bool {
	return slices.ContainsFunc(q.Mentioned, func(name string) bool { return !isName(name) })
}

// wantsFields reports whether the query looks inside records.
func (q *query) wantsFields() bool {
	return slices.ContainsFunc(q.fields, func(f string) bool { return f != Whole })
}

func plan(s *sample, q *query) (*Layout, error) {
	q = q.withPlainList()
	switch {
	case q.Pattern != "" && (!q.auto() && q.Format != "lines" || q.Separator != "" || slices.Contains(q.fields, List)):
		return nil, misuse.Errorf("%s is a format of its own: leave out %s and %s, and choose its groups as fields", option.Pattern, option.Format, option.Separator)
	case q.LogFormat != "" && (!q.auto() && !slices.Contains([]string{"lines", "access"}, q.Format) && !q.paged || q.Pattern != "" || q.Separator != "" || slices.Contains(q.fields, List)):
		return nil, misuse.Errorf("%s is a format of its own: leave out %s, %s and %s, and choose its variables as fields", option.Layout, option.Format, option.Pattern, option.Separator)
	case q.LogFormat != "":
		return planLogFormat(s, q)
	case q.Pattern != "":
		return format{name: "pattern", plan: planPattern, names: patternNames}.layout(s, q)
	case q.Time != nil && (slices.Contains(q.fields, List) || q.Format == "words"):
		return nil, misuse.Errorf("%s needs records with fields; a list of items or words has none", option.Time)
	case slices.Contains(q.fields, List):
		return format{plan: planLists}.layout(s, q)
	}
	name := q.Format
	if q.auto() {
		name = detect(s, q.with(q.fields, q.extra))
	}
	f := formatNamed(name)
	switch {
	case f.plan == nil:
		return nil, misuse.Errorf("there is no format %q%s", name, misuse.Suggest(name, "formats", Formats()))
	case q.Separator != "" || !q.auto() && !slices.Contains([]string{"jsonl", "access", "logfmt"}, name) && (!q.paged || name != "lines"):
		return f.layout(s, q)
	}
	l, err := planOnDemand(f, s, q)
	if err == nil && (q.auto() || name == "jsonl") {
		noteOtherReading(l, s, q)
	}
	return l, err
}

// firstFit returns the first format that a sample fits. It passes over tables unless those are allowed.
func firstFit(s *sample, q *query, tables bool) format {
	all := formats()
	f := all[slices.IndexFunc(all, func(f format) bool { return f.fits != nil && (tables || f.name != "csv") && f.fits(s, q) })]
	if f.name != "csv" {
		return f
	}
	if log := logBehindTable(s, q); log == "w3c" || log != "" && slices.Contains(q.fields, All) && q.anchors == nil {
		return formatNamed(log)
	}
	return f
}

func detect(s *sample, q *query) string {
	first := func(fields ...string) format {
		return firstFit(s, q.with(q.fields, q.Time, fields), true)
	}
	if q.Separator != "" {
		return "csv"
	}
	if q.Tabular {
		q = q.naming()
		return first().name
	}
	// A job that names no field may still want the format's own time.
	if q.Timed && q.Time == nil && !slices.ContainsFunc(q.fields, isName) {
		if f := first(All); f.names != nil && timeFields(f.names(s, q)) != nil {
			return f.name
		}
	}
	if q.Verbatim && !q.wantsFields() {
		if name := first(All).name; name == "csv" || name == "w3c" {
			return name
		}
	}
	if !q.wantsFields() && q.Time == nil {
		return "lines"
	}
	return first().name
}

func (f format) layout(s *sample, q *query) (*Layout, error) {
	extra, counts := len(q.extra), len(q.fields) == 0 && f.magic != nil
	q, times := f.complete(s, q)
	l, err := f.plan(s, q)
	if err != nil {
		return nil, err
	}
	l.Fields, l.Columns = q.fields, l.Columns[:len(l.Columns)-extra]
	l.countOnly = counts && len(l.Fields) == 1
	drop := q.GrepV
	if _, table := l.framing.(dialect); !table && q.Comment != "" && q.Comment != NoComments && f.magic == nil {
		drop = append(slices.Clip(drop), "^"+regexp.QuoteMeta(q.Comment))
	}
	if l.filter, err = newFilter(q.Grep, drop); err != nil {
		return nil, err
	}
	if l.Format == "" {
		l.Format = f.name
	}
	l.legacy = q.recodes(s) && (l.Format == "csv" || l.Format == "tsv" || s.extension() == "csv")
	l.Form.Newline, l.Form.Binary = "\n", f.magic != nil
	l.Times, l.head = times, terminated(s.data[l.skip:])
	if l.rewrite != nil {
		l.head = rewrittenHead(l.rewrite, s.start[l.skip:], s.all)
	}
	if l.continuation = continuationOf(l, s, q); l.continuation != nil {
		l.framing = l.continuation
	} else if q.Multiline && (l.Format == "csv" || l.Format == "tsv" || l.Format == "words" || f.magic != nil) {
		return nil, misuse.Errorf("%s is for logs, and %s is read as %s", option.Multiline, s.name, l.Format)
	}
	return l, nil
}
