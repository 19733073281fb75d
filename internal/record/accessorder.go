package record

import (
	"bytes"
	"maps"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// An accessOrder is where an access log has its fields, as its sample shows. It is for logs in which
// fields are added, dropped or moved. Places are counted in tokens from the request.
type accessOrder struct {
	lines     []requestLine
	before    int // the most tokens that a line has before the request
	after     int
	quotes    int         // how many quoted tokens come before the request
	places    map[int]int // by the field's place in accessNames
	addressed bool        // an IP address comes before the request
	doubted   []int       // the fields that had several candidates
}

type requestLine struct {
	text    []byte
	tokens  []token
	request int
}

// reach is how many tokens from the request a field is looked for.
const reach = 16

func isRequest(t token) bool { return t.quoted() && protocolOf(t.text()) != nil }

// hasRequest reports whether a line has a quoted request and a status, in any order.
func hasRequest(line []byte) bool {
	if !bytes.Contains(line, []byte(" HTTP/")) {
		return false
	}
	tokens := appendTokens(nil, line)
	return slices.ContainsFunc(tokens, isRequest) && slices.ContainsFunc(tokens, func(t token) bool { return isStatusCode(t.text()) })
}

func isStatusCode(text []byte) bool { return len(text) == 3 && allDigits(text) }

func isCommonStatus(t token) bool {
	return len(t.text()) == 3 && bytes.Contains([]byte("000 101 200 201 202 204 206 207 301 302 303 304 307 308 400 401 402 403 404 405 406 408 409 410 412 413 415 416 418 422 429 444 451 499 500 501 502 503 504"), t.text())
}

func isLogTime(t token) bool {
	text := t.text()
	return rfc3339Size(text) > 0 || len(text) >= len("2/Jan/06:15:04") && isDigit(text[0]) && bytes.Count(text, []byte{':'}) >= 2 && bytes.ContainsAny(text[:5], "/-")
}

func isReferer(t token) bool {
	scheme, _, found := bytes.Cut(t.text(), []byte("://"))
	return t.quoted() && (len(t.text()) == 0 || isUnset(t.text()) || found && !slices.Contains(scheme, ' '))
}

func isKnownAgent(t token) bool {
	return t.quoted() && slices.ContainsFunc([]string{"Mozilla/", "curl/", "Wget/", "python-", "Go-http", "okhttp/", "kube-probe/", "Java/", "PostmanRuntime/"}, func(start string) bool {
		return bytes.HasPrefix(t[1:], []byte(start))
	})
}

func (s *sample) accessOrder() *accessOrder {
	if s.order == nil {
		s.order = &accessOrder{places: map[int]int{}}
		s.order.learn(s.lines)
	}
	return s.order
}

func (o *accessOrder) learn(lines [][]byte) {
	const usualTokens = 9
	spare := make([]token, usualTokens*len(lines))
	o.lines = make([]requestLine, 0, len(lines))
	for _, line := range lines {
		tokens := slices.Clip(appendTokens(spare[:0], line))
		spare = spare[min(len(tokens), len(spare)):]
		if at := slices.IndexFunc(tokens, isRequest); at >= 0 {
			o.lines = append(o.lines, requestLine{line, tokens, at})
			o.before, o.after = max(o.before, at), max(o.after, len(tokens)-1-at)
		}
	}
	if len(o.lines) == 0 {
		return
	}
	middle := o.lines[len(o.lines)/2]
	for _, t := range middle.tokens[:middle.request] {
		if t.quoted() {
			o.quotes++
		}
	}
	text := func(test func([]byte) bool) func(token) bool { return func(t token) bool { return test(t.text()) } }
	o.place(accessTime, append(o.where(-1, isLogTime), o.where(1, isLogTime)...))
	statuses := append(o.where(1, text(isStatusCode)), o.where(-1, text(isStatusCode))...)
	if !o.most(-1, isLogTime) || !slices.Contains(statuses, 1) || len(o.lines) >= 3 && 2*o.count(1, isCommonStatus) < len(o.lines) { // a size or a port can have three digits too
		slices.SortStableFunc(statuses, func(a, b int) int { return o.count(b, isCommonStatus) - o.count(a, isCommonStatus) })
	}
	o.place(accessStatus, statuses)
	o.placeSize()
	o.placeHeaders()
	clients := o.where(-1, text(isAddress))
	o.addressed = clients != nil
	o.place(accessClient, slices.Concat(clients, o.where(1, text(isAddress)), []int{-middle.request}))
	if len(clients) != 1 {
		o.doubted = append(o.doubted, accessClient)
	}
	if time, client := o.places[accessTime], o.places[accessClient]; client < time-1 && time < 0 {
		o.place(accessUser, []int{time - 1})
	}
}

func (o *accessOrder) placeSize() {
	sizes := o.where(1, func(t token) bool { return allDigits(t.text()) || isUnset(t) })
	sizes = slices.DeleteFunc(sizes, func(place int) bool { return place <= o.places[accessStatus] })
	o.place(accessBytes, sizes)
	if len(sizes) > 1 && sizes[1] == sizes[0]+1 || len(sizes) > 0 && sizes[0] != max(o.places[accessStatus], 0)+1 {
		o.doubted = append(o.doubted, accessBytes)
	}
}

// placeHeaders finds the referer and the agent. Unless an agent is recognised, it is the token after the referer.
func (o *accessOrder) placeHeaders() {
	best, agents := 4, o.count(4, isKnownAgent)
	for place := -min(reach, o.before); place <= min(reach, o.after); place++ {
		if n := o.count(place, isKnownAgent); n > 2*agents && 10*n >= len(o.lines) {
			best, agents = place, n
		}
	}
	referers := o.where(1, isReferer)
	if best > 4 && slices.Contains(referers, 3) && slices.Contains(referers, 4) { // the fourth may be an agent that no client has sent so far
		o.doubted = append(o.doubted, accessReferer, accessAgent)
	}
	if agents > 0 {
		o.place(accessAgent, []int{best})
		if slices.Contains(referers, best-1) {
			referers = []int{best - 1}
		}
	}
	o.place(accessReferer, referers)
	if agents == 0 && referers != nil && o.most(referers[0]+1, token.quoted) {
		o.place(accessAgent, []int{referers[0] + 1})
	}
}

// place gives a field the first of some places that no other has.
func (o *accessOrder) place(field int, candidates []int) {
	taken := slices.Collect(maps.Values(o.places))
	if i := slices.IndexFunc(candidates, func(place int) bool { return place != 0 && !slices.Contains(taken, place) }); i >= 0 {
		o.places[field] = candidates[i]
	}
}

func (o *accessOrder) count(place int, test func(token) bool) (n int) {
	for _, line := range o.lines {
		if at := line.request + place; at >= 0 && at < len(line.tokens) && test(line.tokens[at]) {
			n++
		}
	}
	return n
}

// most reports whether three quarters of the tokens at a place pass a test.
func (o *accessOrder) most(place int, test func(token) bool) bool {
	failed := 0
	for i, line := range o.lines {
		if 4*(failed+len(o.lines)-i) <= len(o.lines) {
			break // the rest may all fail
		}
		at := line.request + place
		failed += count(at < 0 || at >= len(line.tokens) || !test(line.tokens[at]))
		if 4*failed > len(o.lines) {
			return false
		}
	}
	return true
}

// where returns the places on one side of the request at which most tokens pass a test, the nearest first.
func (o *accessOrder) where(side int, test func(token) bool) (places []int) {
	for distance := 1; distance <= reach && -o.before <= side*distance && side*distance <= o.after; distance++ {
		if o.most(side*distance, test) {
			places = append(places, side*distance)
		}
	}
	return places
}

// usual reports whether nothing was found elsewhere than the combined log format has it.
func (o *accessOrder) usual() bool {
	if _, found := o.places[accessStatus]; !found {
		return true
	}
	for field, want := range map[int]int{accessTime: -1, accessStatus: 1, accessBytes: 2, accessAgent: 4} {
		if place, found := o.places[field]; found && place != want {
			return false
		}
	}
	if o.most(2, token.quoted) || o.places[accessReferer] > 0 && !o.most(3, token.quoted) {
		return false
	}
	misread := 0
	for _, line := range o.lines {
		a := parseAccess(line.text)
		if a.close == 0 {
			misread++
		} else if client, _ := splitIdentity(line.text[:a.bracket-1]); o.addressed && !isAddress(client) {
			misread++
		}
	}
	return 2*misread <= len(o.lines)
}

func (o *accessOrder) lineFormat() *lineFormat {
	log := &tokenLog{anchor: o.anchor, complaint: "its fields are not where the first lines of this access log have them"}
	for field, name := range accessNames {
		switch place, found := o.places[field]; {
		case field == accessMethod:
			log.columns = append(log.columns, requestColumns(0, targetOf)...)
		case field == accessPath || field == accessProtocol:
		case !found:
			log.columns = append(log.columns, tokenColumn{name, -nextQuoted, nil}) // no line is that long, so it is missing
		case field == accessBytes:
			log.columns = append(log.columns, tokenColumn{name, place, sizeOf})
		default:
			log.columns = append(log.columns, tokenColumn{name, place, nil})
		}
	}
	return log.lineFormat()
}

// anchor finds the request by its quotes, since it need not be a valid one.
func (o *accessOrder) anchor(tokens []token) int {
	quotes := 0
	for at, t := range tokens {
		if !t.quoted() {
			continue
		}
		status := at + o.places[accessStatus]
		if quotes >= o.quotes && status >= 0 && status < len(tokens) && isStatusCode(tokens[status].text()) {
			return at
		}
		quotes++
	}
	return -1
}

// notes warns of each wanted field whose place is a guess.
func (o *accessOrder) notes(s *sample, columns []string) (notes []error) {
	line := o.lines[0]
	for _, field := range o.doubted {
		place, found := o.places[field]
		if at := line.request + place; found && slices.Contains(columns, accessNames[field]) && at >= 0 && at < len(line.tokens) {
			notes = append(notes, message.Errorf("%s is not in the combined log format, and %s is taken to be the field that starts as %.60q; give %s if that is wrong",
				s.name, accessNames[field], line.tokens[at].text(), option.Layout))
		}
	}
	return notes
}
