package record

import (
	"bytes"
	"slices"
)

// HAProxy's HTTP and TCP logs have these forms, usually behind a syslog prefix. The time is the anchor.
//
//	client:port [time] frontend backend/server TR/Tw/Tc/Tr/Ta status bytes cookie cookie state a/f/b/s/retries queues {headers} "request"
//	client:port [time] frontend backend/server Tw/Tc/Tt bytes state a/f/b/s/retries queues
func haproxyFormat(s *sample) *lineFormat {
	common := []tokenColumn{{"client", -1, hostOf}, {"client_port", -1, portOf}, {"time", 0, nil}, {"frontend", 1, nil}, {"backend", 2, slashPart(0)}, {"server", 2, slashPart(1)}}
	http := &tokenLog{anchor: haproxyAnchor(5), complaint: "it is not a line of HAProxy's HTTP log", columns: slices.Concat(common,
		slashNumbers(3, "request_time", "queue_time", "connect_time", "response_time", "total_time"),
		tokenColumns(4, "status# bytes# request_cookie response_cookie termination_state"), haproxyCounters(9), requestColumns(nextQuoted, pathOf))}
	tcp := &tokenLog{anchor: haproxyAnchor(3), complaint: "it is not a line of HAProxy's TCP log", columns: slices.Concat(common,
		slashNumbers(3, "queue_time", "connect_time", "total_time"), tokenColumns(4, "bytes# termination_state"), haproxyCounters(6))}
	if f, other := http.lineFormat(), tcp.lineFormat(); s.count(other.matches) <= s.count(f.matches) {
		return f
	}
	return tcp.lineFormat()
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
