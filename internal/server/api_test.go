package server

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/syntax"
)

func TestTheDescriptionHasExactlyTheRoutes(t *testing.T) {
	doc, err := contract()
	ok(t, err)
	var described, served []string
	for path, item := range doc.Paths.Map() {
		for method, operation := range item.Operations() {
			described = append(described, fmt.Sprint(method, path, operation.Security != nil))
		}
	}
	for _, r := range new(Server).routes() {
		served = append(served, fmt.Sprint(r.method, r.pattern, r.right == public))
	}
	if slices.Sort(described); !slices.Equal(described, slices.Sorted(slices.Values(served))) {
		t.Errorf("described %q, served %q", described, served)
	}
}

func TestEveryRoute(t *testing.T) {
	s := newSite(t, Config{})
	s.expect(200, `{"streams":[]}`, "GET /v1/streams", "")
	s.expect(200, `{"queries":[]}`, "GET /v1/queries", "")
	s.expect(201, `"sql":"CREATE STREAM web"`, "PUT /v1/streams/web", "")
	s.expect(200, `"records":0`, "PUT /v1/streams/web", "{}")
	const hot = "SELECT APPROXIMATE path, count(*) FROM web [RANGE 1 HOUR] GROUP BY path ORDER BY 2 DESC LIMIT 5"
	s.expect(201, `"status":"waiting"`, "PUT /v1/queries/hot", hot)
	s.expect(200, `"summary":true`, "PUT /v1/queries/hot", hot)
	s.expect(201, `"kind":"stream"`, "PUT /v1/queries/all", "SELECT * FROM web")
	s.expect(201, "", "PUT /v1/queries/rising", "SELECT * FROM trend(web, path)")
	s.expect(200, `"rows":[]`, "GET /v1/queries/hot/result", "")

	const post = "POST /v1/streams/web/records"
	s.expect(200, `{"accepted":1,"skipped":1,"warnings":["body:2: skipped`, post, `{"time":"2026-01-05T00:00:00Z","path":"/<a>"}`+"\n{", "Content-Type: application/x-ndjson")
	s.expect(200, `{"accepted":1,"skipped":0}`, post, "path,time\n/b,2026-01-05T00:00:01Z", "Content-Type: text/csv; charset=utf-8", "Idempotency-Key: 1")
	s.expect(200, `"duplicate":true`, post, "path,time\n/b,2026-01-05T00:00:01Z", "Content-Type: text/csv", "Idempotency-Key: 1")
	s.expect(422, "different batch", post, "path\n/c", "Content-Type: text/csv", "Idempotency-Key: 1")
	s.expect(200, `"accepted":1`, post, zipped(`::1 - - [05/Jan/2026:00:00:02 +0000] "GET /b HTTP/1.1" 200 5`), "Content-Type: text/plain", "Content-Encoding: gzip")
	s.expect(400, `"accepted":0,"skipped":1`, post, "x", "Content-Type: application/jsonl")
	s.expect(200, `{"n":3,"skipped":1,"max_error":0,"complete":true,"window":{"start":"2026-01-04T23:00:02Z","end":"2026-01-05T00:00:02.000001Z"},"late":0,"early":0,`+
		`"columns":["path","count","count_lower","count_upper"],"rows":[["/b",2,2,2],["/<a>",1,1,1]]}`, "GET /v1/queries/hot/result", "")
	s.expect(200, `"baseline"`, "GET /v1/queries/rising/result", "")
	s.expect(200, `"/<a>"`, "GET /v1/queries/all/result", "")
	s.expect(200, "WEIR", "GET /v1/queries/hot/summary", "")
	s.expect(409, "weir merge", "GET /v1/queries/all/summary", "")
	s.expect(200, `"status":"running"`, "GET /v1/queries/hot", "")
	s.expect(200, `"name":"all"`, "GET /v1/queries", "")
	s.expect(200, `{"name":"status","type":"INTEGER"}`, "GET /v1/streams/web", "")
	s.expect(200, `"queries":["all","hot","rising"]`, "GET /v1/streams", "")
	s.expect(200, `weir_query_records_total{query="hot"} 3`, "GET /metrics", "")
	s.expect(200, "ok", "GET /healthz", "")
	s.expect(200, "ready", "GET /readyz", "")
	s.expect(200, "openapi: 3", "GET /openapi.yaml", "")
	s.expect(200, "<title>", "GET /", "")

	s.expect(409, "used by all, hot, rising", "DELETE /v1/streams/web", "")
	for _, path := range []string{"queries/hot", "queries/all", "queries/rising", "streams/web"} {
		s.expect(204, "", "DELETE /v1/"+path, "")
		s.expect(404, "there is no", "GET /v1/"+path, "")
		s.expect(404, "there is no", "DELETE /v1/"+path, "")
	}
}

func TestErrorsAreJSONWithACause(t *testing.T) {
	s := newSite(t, Config{}).counting()
	s.expect(400, `"line":2,"column":8,"length":8}`, "PUT /v1/queries/x", "SELECT\n  'é', cuont(*) FROM s")
	s.expect(400, "no JSON around it", "PUT /v1/queries/x", `{"sql": "SELECT 1"}`)
	s.expect(400, "cannot be a name", "PUT /v1/streams/a%20b", "")
	s.expect(400, "cannot name a file", "PUT /v1/streams/x", "CREATE STREAM x FROM 'x.log'")
	s.expect(400, "only its streams", "PUT /v1/queries/x", "SELECT * FROM 'kafka://"+s.address+"/topic'")
	s.expect(404, `did you mean \"s\"?`, "POST /v1/streams/ss/records", "a")
	s.expect(404, `{"error":"there is no route`, "GET /v2", "")
	s.expect(415, "gzip", "POST /v1/streams/s/records", "a", "Content-Encoding: br")
	s.expect(415, "not a form", "POST /v1/streams/s/records", "a", "Content-Type: multipart/form-data; boundary=x")
	s.expect(400, "at most 256", "POST /v1/streams/s/records", "a", "Idempotency-Key: "+strings.Repeat("k", 257))
	if header, _ := s.expect(405, `{"error":`, "POST /v1/queries/q", ""); header.Get("Allow") != "PUT, GET, DELETE" {
		t.Errorf("got %v", header)
	}
}

func TestSettings(t *testing.T) {
	s := newSite(t, Config{})
	_, body := s.expect(201, "", "PUT /v1/streams/Web-1", `{"columns": [{"name": "at", "type": "timestamp"}, {"name": "from", "type": "INT"}],
		"time": "at", "slack": "5s", "heartbeat": "none", "format": "csv", "header": false, "null": ["NA", "it's"]}`)
	var stream struct{ SQL string }
	ok(t, json.Unmarshal([]byte(body), &stream))
	if want := `CREATE STREAM "Web-1" (at TIMESTAMP, "from" INTEGER) HEARTBEAT NONE SLACK '5s' ORDERED BY at WITH (format = 'csv', header = false, null = 'NA', null = 'it''s')`; stream.SQL != want {
		t.Errorf("got %s", stream.SQL)
	}
	s.expect(200, "", "PUT /v1/streams/web-1", stream.SQL)
	for settings, want := range map[string]string{
		`{"formt": "csv"}`:  `{"error":"there is no option formt; did you mean \"format\"?`,
		`{"slack": 5}`:      "slack: give text",
		`{"slack": "soon"}`: "span of time",
		`{"format": 1}`:     "format: give text",
		`{"a) FROM": "x"}`:  "no such setting",
		`{"columns": [1]}`:  "columns: give a list",
		`{"columns": [{"name": "a", "type": "x"}]}`: "type",
		`[]`: "one JSON object",
		`{`:  "one JSON object",
	} {
		s.expect(400, want, "PUT /v1/streams/x", settings)
	}
}

func FuzzSettings(f *testing.F) {
	f.Add("s", `{"columns":[{"name":"a\"","type":"int"}],"time":"a","slack":"1s","null":["'"],"strict":true}`)
	f.Fuzz(func(t *testing.T, name, settings string) {
		text, err := declaration(name, settings)
		if err != nil {
			return
		}
		statements, err := syntax.Parse(&syntax.Source{Text: text})
		if err == nil && (len(statements) != 1 || statements[0].Create.Name.Text != name || statements[0].Create.Paths != nil) {
			t.Errorf("the settings say more than they should: %s", text)
		}
	})
}

func TestEventsFollowAResult(t *testing.T) {
	s := newSite(t, Config{}).counting()
	s.expect(400, "100ms or more", "GET /v1/queries/q/events?every=1ms", "")
	s.expect(404, "no query", "GET /v1/queries/other/events", "")
	var streams []*bufio.Reader
	for _, path := range []string{"events?every=100ms", "result"} {
		response := s.open("GET /v1/queries/q/"+path, "", "Accept: text/event-stream")
		defer response.Body.Close()
		streams = append(streams, bufio.NewReader(response.Body))
	}
	next := func(want string) {
		t.Helper()
		for _, stream := range streams {
			event := ""
			for !strings.HasSuffix(event, "\n\n") {
				line, err := stream.ReadString('\n')
				event += line
				ok(t, err)
			}
			if !strings.HasPrefix(event, want) {
				t.Errorf("got %q, want %q", event, want)
			}
		}
	}
	next(`data: {"n":0,`)
	s.expect(200, "", "POST /v1/streams/s/records", "a\nb")
	next(`data: {"n":2,`)
	s.expect(204, "", "DELETE /v1/queries/q", "")
	next("event: end\ndata: {\"error\":")
	if rest, err := io.ReadAll(streams[0]); len(rest) > 0 || err != nil {
		t.Errorf("got %q, %v", rest, err)
	}
}

func TestMetricsHaveNoSeriesForWhatRequestsSay(t *testing.T) {
	s := newSite(t, Config{}).counting()
	series := func(round int) int {
		name := fmt.Sprint("name", round)
		s.expect(404, "", "GET /"+name, "")
		s.expect(405, "", strings.ToUpper(name)+" /healthz", "")
		s.expect(404, "", "POST /v1/streams/"+name+"/records", name)
		s.expect(201, "", "PUT /v1/queries/"+name, "SELECT 1")
		s.expect(204, "", "DELETE /v1/queries/"+name, "")
		_, text := s.expect(200, "weir_store_bytes", "GET /metrics", "")
		return strings.Count(text, "\nweir_")
	}
	if _, before, after := series(0), series(1), series(2); before != after {
		t.Errorf("%d series became %d", before, after)
	}
}
