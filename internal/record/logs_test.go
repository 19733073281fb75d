package record

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/streamtest"
)

const (
	zeekLog = "#separator \\x09\n#empty_field\t(empty)\n#unset_field\t-\n#fields\tts\tid.orig_h\tservice\n#types\ttime\taddr\tstring\n" +
		"1.5\t192.0.2.1\thttp\n2.5\t192.0.2.2\t-\n3.5\t192.0.2.3\t(empty)\n#close\t2026\n"
	iisLog = "#Software: IIS\r\n#Fields: date time c-ip sc-status\r\n2026-03-02 08:00:00 192.0.2.1 200\r\n" +
		"#Fields: date time sc-status time-taken c-ip\r\n2026-03-02 08:01:00 404 12 192.0.2.2\r\n2026-03-02 08:01:00 404\r\n" +
		"#Fields: date time c-ip sc-status\r\n2026-03-02 08:02:00 - 500\r\n"
	albLine = `h2 2026-03-02T08:00:00.356787Z app/demo/01 2001:db8::1:50000 - -1 -1 -1 503 - 498 100 "GET https://example.com:443/a?b HTTP/2.0" "An Agent" - - arn:x "Root=1" "example.com" "-" 0 ` +
		`2026-03-02T08:00:00.348000Z "waf,forward" "-" "-" "-" "-" "-" "-"` + "\n"
	s3Line      = `79a5 logs [06/Feb/2026:00:00:38 +0000] 192.0.2.3 arn:aws:iam::1:user/a 3E57 REST.GET.OBJECT a/b.txt "GET /logs/a/b.txt HTTP/1.1" 200 - - 113 7 - "-" "aws-cli/2 md/x" - s9l= SigV4` + "\n"
	haproxyLine = `Feb  6 12:14:14 lb haproxy[14389]: 10.0.1.2:33317 [06/Feb/2026:12:14:14.655] http-in~ static/srv1 10/0/30/-1/+109 200 2750 - - ---- 1/2/3/4/0 0/5 {a b|c} {} "GET /i HTTP/1.1"` + "\n"
	syslog5424  = `<165>1 2026-10-11T22:14:15.003Z host1 evntslog - ID47 [origin@1 ip="192.0.2.1" note="a \"b\" \] c"][x] ` + "\ufeffAn event\n" + `83 <34>1 - - su 12 - - failed` + "\n"
	criLog      = `2026-03-02T08:00:00.1Z stdout F {"level":"INFO","time":"t1"}` + "\n" + `2026-03-02T08:00:01.1Z stderr P {"level":` + "\n" + `2026-03-02T08:00:01.2Z stderr F "WARN"}` + "\n" +
		"2026-03-02T08:00:02.1Z stdout F starting\n2026-03-02T08:00:02.1Z stdout F\n"
	dockerLog = `{"log":"level=info time=t1 msg=\"a b\"\n","stream":"stdout","time":"2026-03-02T08:00:00.1Z"}` + "\n"
	javaLog   = "2026-03-02 08:00:00 INFO up\n2026-03-02 08:01:00 ERROR failed\njava.lang.IllegalStateException: no cart 42\n\tat a.B.c(B.java:1000)\n\nCaused by: x\n\t... 12 more\n2026-03-02 08:02:00 INFO done\n"
)

func TestDirectives(t *testing.T) {
	timed := Spec{Timed: true}
	runExamples(t, []example{
		{"zeek", zeekLog, "id.orig_h,service", timed, "w3c", "192.0.2.1|http|1.5;192.0.2.2|<nil>|2.5;192.0.2.3||3.5"},
		{"zeek by number", zeekLog, "2", Spec{Format: "zeek"}, "zeek", "192.0.2.1;192.0.2.2;192.0.2.3"},
		{"a header that changes", iisLog, "c-ip,sc-status,time-taken", timed, "w3c", "192.0.2.1|200|<nil>|2026-03-02|08:00:00;192.0.2.2|404|12|2026-03-02|08:01:00;" +
			"<nil>|500|<nil>|2026-03-02|08:02:00;!6: it does not have as many fields as its #Fields line names"},
		{"plain text to a job that names no field", "#Fields: a b\n1 2\n", "2", Spec{}, "lines", "a;2"},
		{"a first line that is cut short", "#fields\ta\tb\n1\n2\t3\n4\t5\n", "a", Spec{}, "w3c", "2;4;!2: it does not have as many fields as its #Fields line names"},
		{"CloudFront", "#Version: 1.0\n#Fields: date c-ip cs(User-Agent)\n2026-03-02\t192.0.2.1\tA B\n", "cs(user-agent)", Spec{}, "w3c", "A B"},
		{"quotes", "#Fields: a b\n\"x \"\"y\"\"\" 1\n", "a,b", Spec{}, "w3c", `x "y"|1`},
		{"Exchange", "#Fields: date-time,to,subject\nt,a@b,\"x, y\"\n", "subject", timed, "w3c", "x, y|t"},
		{"a comment in CSV", "#Fields: name, age\nname,age\nann,3\n", "age", Spec{}, "csv", "3"},
	})
}

func TestAHeaderThatChangesIsReadAlikeHoweverItComes(t *testing.T) {
	l, _ := plan(newSample("", []byte(iisLog), true), &query{fields: []string{"c-ip"}})
	want, _ := l.Rewritten([]byte(iisLog[l.skip:]))
	if got, err := io.ReadAll(l.rewrite(iotest.OneByteReader(strings.NewReader(iisLog[l.skip:])))); err != nil || string(got) != string(want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAccessLogsInOtherOrders(t *testing.T) {
	const request, agent = ` "GET /a HTTP/1.1" `, `"Mozilla/5.0 (X11)"`
	for text, want := range map[string]string{
		"Mar  2 08:00:00 web1 nginx: 192.0.2.1 - ann " + stamp + request + `200 12 "-" ` + agent:                  "ann|12|-",
		"<190>1 2026-03-02T08:00:00Z web1 nginx - - - 192.0.2.1 - ann " + stamp + request + `200 12 "-" ` + agent: "ann|12|-",
		"web-1  | 192.0.2.1 - - " + stamp + request + `200 12 "-" ` + agent:                                       "-|12|-",
		"192.0.2.1 - " + stamp + " " + request + `200 12 "-" ` + agent:                                            "-|12|-",
		"192.0.2.1 - - " + stamp + " example.com" + request + `200 12 "-" ` + agent:                               "-|12|-",
		"192.0.2.1 example.com - - " + stamp + request + `200 12 "-" ` + agent:                                    "-|12|-",
		"192.0.2.1 - - " + stamp + " 200" + request + `512 "-" ` + agent:                                          "-|512|-",
		"192.0.2.1 - - " + stamp + request + `"200" 12 "-" ` + agent:                                              "-|12|-",
		"192.0.2.1 - - " + stamp + request + `200 12 0.005 "http://r/" ` + agent:                                  "-|12|http://r/",
		"192.0.2.1 - - " + stamp + request + `200 "http://r/" ` + agent:                                           "-|<nil>|http://r/",
		"192.0.2.1 - - " + stamp + request + `200 12 ` + agent:                                                    "-|12|<nil>",
		"192.0.2.1 - - " + stamp + request + `200 12 ` + agent + ` "http://r/"`:                                   "-|12|http://r/",
		"192.0.2.1 - - " + stamp + request + `200 12 "-" "example.com" ` + agent:                                  "-|12|-",
		stamp + " 192.0.2.1" + request + `200 12 "-" ` + agent:                                                    "<nil>|12|-",
	} {
		d, err := decode("", text, Spec{}, "client", "time", "path", "status", "agent", "user", "bytes", "referer")
		if want = "192.0.2.1|17/May/2015:10:05:03 +0000|/a|200|Mozilla/5.0 (X11)|" + want; err != nil || d.String() != want {
			t.Errorf("%s: got %s, %v", text, d, err)
		}
	}
	envoy := `[2026-03-02T08:00:00.310Z] "POST /a HTTP/2" 204 - 154 0 226 100 "192.0.2.1" "curl/8" "id"`
	if got := warnings(t, envoy, Spec{}, "bytes"); !strings.Contains(got, "bytes is taken to be") {
		t.Errorf("got %s", got)
	}
	if got := warnings(t, envoy, Spec{}, "status", "path"); got != noWarnings {
		t.Errorf("got %s", got)
	}
}

func TestFieldsAfterTheAgent(t *testing.T) {
	line := func(rest string) string { return combined[:len(combined)-1] + rest + "\n" }
	runExamples(t, []example{
		{"from the end", line(` "1.1.1.1, 2.2.2.2" 0.5 0.1, 0.2 : 0.3`) + line(""), "-1,-2,-3", Spec{}, "access", "0.1, 0.2 : 0.3|0.5|1.1.1.1, 2.2.2.2;<nil>|<nil>|<nil>"},
		{"by key", line(` rt=0.5, urt="0.1 0.2" [up stream]`), "rt,URT,-1", Spec{}, "access", "0.5|0.1 0.2|up stream"},
		{"none", combined, "-1", Spec{}, "error", `has no field "-1"`},
		{"a wrong key", line(" rt=1"), "path,rt", Spec{}, "access", "/a?b=1|1"},
		{"before the bytes, from midway", combined + combined + strings.Replace(combined, "200", "200 0.5", 1), "bytes", Spec{}, "access",
			"512;512;<nil>;!3: what follows its status is not a number of bytes; has the layout of the log changed?"},
		{"before the status", strings.Repeat(strings.Replace(combined, "200", "123 200", 1), 3), "status", Spec{}, "access", "200;200;200"},
		{"between pipes", `10.0.0.1 | 02/Mar/2026:08:00:00 +0100 | "GET /a HTTP/1.1" | 200`, "client,time", Spec{}, "access", "10.0.0.1|02/Mar/2026:08:00:00 +0100"},
		{"plain text", "a b  c \nd\n", "-1,-2", Spec{}, "lines", "c|b;d|<nil>"},
		{"behind syslog", "Mar  2 08:00:00 web1 nginx: " + line(" 0.5"), "host,path,-1", Spec{}, "syslog", "web1|/a?b=1|0.5"},
	})
}

func TestLogFormats(t *testing.T) {
	nginx := Spec{LogFormat: `log_format main escape=default '$remote_addr - $remote_user [$time_local] "$request" '
		'$status $body_bytes_sent "$http_user_agent" ${request_time}s $upstream_addr $upstream_response_time';`}
	line := `::1 - Ann Lee ` + stamp + ` "GET /a HTTP/1.1" 200 - "say \"hi\"" 0.5s a:1, b:2 -` + "\n"
	runExamples(t, []example{
		{"nginx", line + combined, "client,remote_user,path,bytes,agent,request_time,upstream_addr,upstream_response_time", nginx, "layout",
			`::1|Ann Lee|/a|0|say "hi"|0.5|a:1, b:2|<nil>;!2: it does not match the layout`},
		{"behind syslog", "Mar  2 08:00:00 web1 nginx: " + line, "client,host", nginx, "syslog", "::1|web1"},
		{"a bare time", "02/Mar/2026:08:00:00 +0000 200\t/a\n", "time,status,path", Spec{LogFormat: `$time_local $status\t$uri`}, "layout", "02/Mar/2026:08:00:00 +0000|200|/a"},
		{"JSON", `{"s":200,"u":"/a"}`, "path", Spec{LogFormat: `{"s":$status,"u":"$uri"}`}, "layout", "/a"},
		{"Apache", "e.org:443 " + combined[:len(combined)-1] + " 512 5%\n", "server_name,client,time,bytes,agent,request_time_us,load",
			Spec{LogFormat: `LogFormat "%v:%p %h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\" %D %{LOAD}e%%" vhost`}, "layout", "e.org|10.0.0.2|17/May/2015:10:05:03 +0000|512|Agent 1.0|512|5"},
		{"Apache's own time", "2026-03-02 08:00:00.123 /a?b 200\n", "time,path", Spec{LogFormat: "%{%Y-%m-%d %T}t.%{msec_frac}t %U%q %s"}, "layout", "2026-03-02 08:00:00|/a?b"},
		{"a name", combined, "user", Spec{LogFormat: "combined"}, "layout", "ann"},
		{"no variable", "", "a", Spec{LogFormat: " - []"}, "error", "put it in single quotes"},
		{"no such directive", "", "a", Spec{LogFormat: "%h %Z"}, "error", "%Z is not a directive"},
	})
}

func TestLogsOfLoadBalancersAndS3(t *testing.T) {
	runExamples(t, []example{
		{"ALB", albLine, "type,client,client_port,target_processing_time,elb_status_code,bytes,path,agent,actions_executed,conn_trace_id", Spec{Timed: true}, "alb",
			"h2|2001:db8::1|50000|<nil>|503|100|/a?b|An Agent|waf,forward|<nil>|2026-03-02T08:00:00.356787Z"},
		{"a classic one", `2026-03-02T08:00:00.3Z lb 192.0.2.1:2817 10.0.0.1:80 0.1 0.2 0.3 200 200 0 29 "GET http://e.org:80/ HTTP/1.1" "curl/7" - -`, "type,client,target,path", Spec{}, "alb", "<nil>|192.0.2.1|10.0.0.1|/"},
		{"S3", s3Line, "bucket,client,operation,key,path,status,bytes,object_size,agent,signature_version", Spec{}, "s3", "logs|192.0.2.3|REST.GET.OBJECT|a/b.txt|/logs/a/b.txt|200|0|113|aws-cli/2 md/x|SigV4"},
		{"HAProxy", haproxyLine, "client,backend,server,response_time,total_time,status,bytes,beconn,backend_queue,path", Spec{Timed: true}, "haproxy",
			"10.0.1.2|static|srv1|<nil>|109|200|2750|3|5|/i|06/Feb/2026:12:14:14.655"},
		{"HAProxy and syslog", haproxyLine, "host,backend", Spec{}, "syslog", "lb|static"},
		{"HAProxy's TCP log", haproxyLine + "10.0.1.2:33313 [06/Feb/2026:12:12:51.443] fnt bck/srv1 0/0/5007 212 -- 0/0/0/0/3 0/0\n", "server,total_time,bytes,retries", Spec{}, "haproxy", "srv1|109|2750|0;srv1|5007|212|3"},
		{"a wrong name", albLine, "clinet", Spec{}, "error", `did you mean "client"`},
		{"no name", s3Line, "2", Spec{}, "lines", "logs"},
	})
}

func TestSyslog(t *testing.T) {
	const old = "Mar  2 08:00:00 web1 sshd[12]: Failed for ann\n<13>Mar 12 08:00:01 kernel: [1.5] IN=eth0 SRC=192.0.2.1 DF\n-- Boot 1a --\n" +
		"2026-03-02T08:00:02+0000 web2 CRON: x\nMar  2 08:00:03 web1 last message repeated\nnot syslog\n"
	runExamples(t, []example{
		{"RFC 3164", old, "host,app,pid,severity,message", Spec{}, "syslog", "web1|sshd|12|<nil>|Failed for ann;<nil>|kernel|<nil>|notice|[1.5] IN=eth0 SRC=192.0.2.1 DF;" +
			"web2|CRON|<nil>|<nil>|x;web1|<nil>|<nil>|<nil>|last message repeated;!6: it is not a line of syslog"},
		{"pairs in some messages", old, "program,SRC", Spec{}, "syslog", "sshd|<nil>;kernel|192.0.2.1;CRON|<nil>;<nil>|<nil>;!6: it is not a line of syslog"},
		{"RFC 5424", syslog5424, "host,pid,msgid,facility,severity,origin@1.note,message", Spec{Timed: true}, "syslog",
			`host1|<nil>|ID47|local4|notice|a "b" ] c|An event|2026-10-11T22:14:15.003Z;<nil>|12|<nil>|auth|crit|<nil>|failed|<nil>`},
		{"journalctl", "Mon 2026-03-02 08:00:00 CET h a[1]: x\n1772438400.123456 h b: x\n[    1.123456] h c[1]: x\n", "app,time", Spec{}, "syslog", "a|Mon 2026-03-02 08:00:00 CET;b|1772438400.123456;c|<nil>"},
		{"a wrong name", old, "hots", Spec{}, "error", `did you mean "host"`},
		{"all of it", "Mar  2 08:00:00 web1 a: b\n", All, Spec{}, "lines", "Mar  2 08:00:00 web1 a: b"},
		{"all that a query needs", "Mar  2 08:00:00 web1 a: b\n", All, Spec{Tabular: true, Mentioned: []string{"app"}}, "syslog", "Mar  2 08:00:00|web1|a|<nil>|<nil>|<nil>|<nil>|<nil>|b"},
		{"an alias in a query", "Mar  2 08:00:00 web1 a: b\n", All, Spec{Tabular: true, Mentioned: []string{"5", "app"}}, "lines", "Mar  2 08:00:00 web1 a: b"},
	})
}

func TestWrappedLines(t *testing.T) {
	timed, long := Spec{Timed: true}, strings.Repeat("x", 16<<10)
	runExamples(t, []example{
		{"CRI", criLog, "level,stream,time", timed, "cri", "INFO|stdout|t1|2026-03-02T08:00:00.1Z;WARN|stderr|<nil>|2026-03-02T08:00:01.2Z;!4: it is not a JSON object"},
		{"its messages", criLog, "message", Spec{}, "cri", `{"level":"INFO","time":"t1"};{"level":"WARN"};starting;`},
		{"two streams", "2026-03-02T08:00:00Z stdout P aa\n2026-03-02T08:00:00Z stderr F oops\n2026-03-02T08:00:00Z stdout F b\n", "stream,message", Spec{}, "cri", "stderr|oops;stdout|aab"},
		{"a trace inside", "2026-03-02T08:00:00Z stdout F failed\n2026-03-02T08:00:00Z stdout F \tat a.B\n", "stream", Spec{Multiline: true}, "cri", "stdout"},
		{"Docker", dockerLog, "level,msg,stream,log.time", timed, "jsonl", "info|a b|stdout|t1|2026-03-02T08:00:00.1Z"},
		{"Docker's own fields", dockerLog, All, Spec{}, "jsonl", "level=info time=t1 msg=\"a b\"\n|stdout|2026-03-02T08:00:00.1Z"},
		{"Docker's pieces", `{"log":"{\"a\":\"` + long + `","stream":"stdout"}` + "\n" + `{"log":"\",\"b\":1}\n","stream":"stdout"}`, "b", Spec{}, "jsonl", "1"},
		{"journald", fmt.Sprintf(`{"__REALTIME_TIMESTAMP":"1772438400000000","MESSAGE":%q}`, combined[:len(combined)-1]), "status", timed, "jsonl", "200|1772438400000000"},
		{"Heroku", "2026-03-02T08:00:00.0+00:00 heroku[router]: at=info path=/a host=e.org\n", "path,host", timed, "syslog", "/a|e.org|2026-03-02T08:00:00.0+00:00"},
		{"Compose with times", "\x1b[36mweb-1  |\x1b[0m 2026-03-02T08:00:00Z {\"a\":1}\n", "container,a", timed, "compose", "web-1|1|2026-03-02T08:00:00Z"},
		{"kubectl", "[pod/web-1/app] {\"a\":1}\n", "container,a", Spec{}, "compose", "web-1/app|1"},
	})
}

func TestContinuationLines(t *testing.T) {
	timed := Spec{Timed: true, Time: []string{"1", "2"}}
	const trace = "Traceback (most recent call last):\n  File \"a.py\"\nValueError: x\n"
	runExamples(t, []example{
		{"with a time", javaLog, "3", timed, "lines", "INFO|2026-03-02|08:00:00;ERROR|2026-03-02|08:01:00;INFO|2026-03-02|08:02:00"},
		{"with a filter", javaLog, "3", Spec{Multiline: true, Grep: []string{"12 more$"}}, "lines", "ERROR"},
		{"without either", "a\n b\n", Whole, Spec{}, "lines", "a; b"},
		{"by the flag", "up\n" + trace + "down\n", Whole, Spec{Multiline: true}, "lines", "up\n" + trace[:len(trace)-1] + ";down"},
		{"in JSON", `{"ts":1,"a":2}` + "\n" + trace + "cut\n", "a", Spec{Timed: true}, "jsonl", "2|1;!5: it is not a JSON object"},
		{"in a pattern", "1 a\n" + trace + " 2 b\n", "k", Spec{Pattern: `(?P<ts>\d) (?P<k>\w)`, Timed: true}, "pattern", "a|1;b|2"},
		{"a date in the message", "2026-03-02 08:00:00 ERROR\nValueError: 2020-01-01 is\n", "3", timed, "lines", "ERROR|2026-03-02|08:00:00"},
		{"pairs in a trace", "ts=1 level=a\n    level=f(x)\n[signal X code=1 addr=2 pc=3]\nts=2 level=b\n", "level", Spec{Multiline: true}, "logfmt", "a;b"},
		{"a loose pattern", "1 a\n" + trace, "k", Spec{Pattern: `\S+ (?P<k>\w)`, Multiline: true}, "pattern", "a"},
		{"in a table", "a,b\n1,2\n", "a", Spec{Multiline: true}, "error", "--multiline is for logs"},
	})
	if got := warnings(t, javaLog, timed, "3"); got != noWarnings {
		t.Errorf("got %s", got)
	}
	if got := warnings(t, "2026-03-02 08:00:00 a\n?? ?? b\n2026-03-02 08:00:00 a\n", timed, "3"); !strings.Contains(got, `such as "?? ?? b"`) {
		t.Errorf("got %s", got)
	}
}

func TestRecordsOfSeveralLinesAreReadAlikeHoweverTheyAreCut(t *testing.T) {
	rng := streamtest.Rand(1)
	for _, e := range []example{{text: javaLog, fields: Whole, spec: Spec{Multiline: true}}, {text: strings.Replace(criLog, "stderr F", "stdout F x\n2026-03-02T08:00:01.2Z stderr F", 1), fields: "message"}, {text: "# a \"\nk,v\n# x,\"y\n1,\"a\n# b\"\n", fields: "v"}} {
		l, err := plan(newSample("a.csv", []byte(e.text), true), &query{Spec: e.spec, fields: []string{e.fields}})
		if err != nil {
			t.Fatal(err)
		}
		want, got := slices.Repeat(decodeWith(l, e.text).rows, 300), decoded{layout: l}
		for data, size := []byte(strings.Repeat(e.text[l.skip:], 300)), 0; len(data) > 0; data = data[size:] {
			if size = rng.IntN(12000); size < len(data) {
				size = l.Cut(data[:size])
			} else {
				size = len(data)
			}
			_ = new(Reader).Read(l, source.Chunk{Data: data[:size]}, got.collect)
		}
		if len(want) == 0 || !slices.EqualFunc(got.rows, want, slices.Equal) {
			t.Errorf("%q: got %d records, want %d", e.text, len(got.rows), len(want))
		}
	}
}

// readings has a text in each format that is parsed by hand, with a way to read it that uses all of its parser.
var readings = []example{
	{text: zeekLog, fields: "service,other,0"},
	{text: iisLog, fields: "c-ip,time-taken,0", spec: Spec{Timed: true}},
	{text: albLine, fields: All, spec: Spec{Format: "alb"}},
	{text: s3Line, fields: All, spec: Spec{Format: "s3"}},
	{text: haproxyLine, fields: All, spec: Spec{Format: "syslog"}},
	{text: syslog5424 + "Mon 2026-03-02 08:00:00 CET h a[1]: x=1\n[    1.123456] h c: x\n", fields: All, spec: Spec{Format: "syslog", Timed: true}},
	{text: criLog, fields: "level,message,0", spec: Spec{Multiline: true}},
	{text: dockerLog, fields: "level,log.time"},
	{text: "\x1b[36mweb-1  |\x1b[0m 2026-03-02T08:00:00Z " + combined, fields: "container,path,-1"},
	{text: `[2026-03-02T08:00:00Z] "POST /a HTTP/2" 204 - 1 "192.0.2.1" "curl/8" a="b c" 1, 2 : 3`, fields: "client,agent,bytes,a,-1"},
	{text: combined, fields: All, spec: Spec{LogFormat: `%h %l %u %{%d %T}t "%r" %>s %b %{X}i`}},
	{text: `$remote_addr ${a}x [$time_local] "$request" %{b}i %t $http_c`, fields: All},
	{text: javaLog, fields: "3,0", spec: Spec{Timed: true, Time: []string{"1", "2"}, Grep: []string{"a"}}},
	{text: kubectlTable, fields: All, spec: Spec{Format: "aligned"}},
	{text: "    a  b c\nx y 1  2 3\nz   4    5\n", fields: "a"},
	{text: `{"a":{"r":[{"k":NaN},{"k":"]"}]},"b":[]}`, fields: "k"},
	{text: "# a, b\n#k,v\n\"1\",\"x\n# y\"\n# 2,\"\n#fff,3\n", fields: All, spec: Spec{Format: "csv", Tabular: true}},
	{text: "\"k\"\n\"1\",a\n\"2\",b\n", fields: "k"},
}

func checkReading(t *testing.T, which uint8, text string) {
	e := readings[int(which)%len(readings)]
	if strings.HasPrefix(e.text, "$") { // the text is the layout
		e.spec.LogFormat, text = text, combined+text
	}
	d, err := decode("fuzz", text, e.spec, strings.Split(e.fields, ",")...)
	if err == nil && d.layout.Format != "json-records" && len(d.rows) > strings.Count(text, "\n")+1 {
		t.Errorf("%s made %d records of %q", d.layout.Format, len(d.rows), text)
	}
}

func FuzzLogs(f *testing.F) {
	for i, e := range readings {
		f.Add(uint8(i), e.text)
	}
	f.Fuzz(checkReading)
}

func TestDamagedLogs(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 10000 {
		which := rng.IntN(len(readings))
		text := strings.Repeat(readings[which].text, 1+rng.IntN(2))
		for range 1 + rng.IntN(4) {
			from := rng.IntN(len(text) + 1)
			to := min(len(text), from+rng.IntN(1+rng.IntN(40)))
			text = text[:from] + babble(rng, rng.IntN(3), " ", "\n", "\t", "\r", `"`, `\`, "[", "]", "=", ":", ",", "#", "-", "<", "%", "$", "{", "\x00", "é") + text[to:]
		}
		checkReading(t, uint8(which), text)
	}
}
