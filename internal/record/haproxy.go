package record

import (
	"bytes"
	"slices"
)

// HAProxy's HTTP and TCP logs have these forms, usually behind a syslog prefix. The time is the anchor.
//
//	client:port [time] frontend backend/server TR/Tw/Tc/Tr/Ta status bytes cookie cookie state a/f/b/s/retries queues {headers} "request"
//	client:port [time] frontend backend/server Tw/Tc/Tt bytes state a/f/b/s/retries queues
func haproxyFormat(*sample) *lineFormat {
	common := []tokenColumn{{"client", -1, hostOf}, {"client_port", -1, portOf}, {"time", 0, nil}, {"frontend", 1, nil}, {"backend", 2, slashPart(0)}, {"server", 2, slashPart(1)}}
	http := &tokenLog{anchor: haproxyAnchor(5), complaint: "it is not one of the HTTP log", columns: slices.Concat(common,
		slashNumbers(3, "request_time", "queue_time", "connect_time", "response_time", "total_time"),
		tokenColumns(4, "status# bytes# request_cookie response_cookie termination_state"), haproxyCounters(9), requestColumns(nextQuoted, pathOf))}
	tcp := &tokenLog{anchor: haproxyAnchor(3), complaint: "it is not a line of HAProxy's HTTP or TCP log", columns: slices.Concat(common,
		slashNumbers(3, "queue_time", "connect_time", "total_time"), tokenColumns(4, "bytes# termination_state"), haproxyCounters(6))}
	f, other := http.lineFormat(), tcp.lineFormat()
	places, newHTTP := make([]int, len(f.names)), f.newParser
	for i, name := range f.names {
		places[i] = slices.Index(other.names, name)
	}
	f.newParser = func() lineParser { return &haproxyParser{http: newHTTP(), tcp: other.newParser(), places: places} }
	return f
}

// A haproxyParser reads both forms, since one log may have both.
type haproxyParser struct {
	http, tcp lineParser
	places    []int // of each field among those of the TCP log, or -1
	isHTTP    bool
}

func (p *haproxyParser) parse(line []byte) string {
	if p.isHTTP = p.http.parse(line) == ""; p.isHTTP {
		return ""
	}
	return p.tcp.parse(line)
}

func (p *haproxyParser) field(column int, b *Batch) []byte {
	if p.isHTTP {
		return p.http.field(column, b)
	} else if p.places[column] < 0 {
		return nil
	}
	return p.tcp.field(p.places[column], b)
}

func haproxyCounters(offset int) []tokenColumn {
	return append(slashNumbers(offset, "actconn", "feconn", "beconn", "srv_conn", "retries"), slashNumbers(offset+1, "srv_queue", "backend_queue")...)
}

func haproxyAnchor(timers int) func([]token) int {
	return func(tokens []token) int {
		for at := 1; at+7 < len(tokens); at++ {
			if tokens[at][0] == '[' && bytes.Count(tokens[at+3], []byte{'/'}) == timers-1 && allDigits(portOf(tokens[at-1])) && slices.Contains(tokens[at+2], '/') {
				return at
			}
		}
		return -1
	}
}

func slashPart(n int) func([]byte) []byte {
	return func(text []byte) (part []byte) {
		for range n + 1 {
			part, text, _ = bytes.Cut(text, []byte{'/'})
		}
		return part
	}
}

func slashNumbers(offset int, names ...string) (columns []tokenColumn) {
	for i, name := range names {
		part := slashPart(i)
		columns = append(columns, tokenColumn{name, offset, func(text []byte) []byte { return measured(part(text)) }})
	}
	return columns
}
