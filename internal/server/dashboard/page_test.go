package dashboard_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const (
	topPaths = "SELECT APPROXIMATE path, count(*) AS n FROM hits GROUP BY path ORDER BY n DESC LIMIT 5"
	keys     = ".ranks .key"
	values   = ".ranks .value"
)

func hits(paths ...string) string {
	var lines strings.Builder
	for _, path := range paths {
		fmt.Fprintf(&lines, "{\"path\": %q}\n", path)
	}
	return lines.String()
}

// withTop gives a service the stream hits and the query top, which has counted /a twice and /b once.
func withTop(s *service) *service {
	s.t.Helper()
	s.stream("hits", "")
	s.query("top", topPaths)
	s.send("hits", hits("/a", "/b", "/a"))
	return s
}

func TestBarsAreLive(t *testing.T) {
	s := withTop(serve(t))
	b := open(t, s.url, "")
	b.shows(keys, "/a", "/b")
	b.shows(values, "2", "1")
	b.shows(".facts .badge", "Exact")
	b.equals(`[...document.querySelectorAll(".fill")].map(e => e.style.width)`, "100%,50%")

	b.tabTo("Table of top")
	s.query("another", topPaths)
	s.send("hits", hits("/b", "/b", "/b"))
	b.shows("[data-query=top] "+values, "4", "2")
	b.shows("h2 a", "another", "top")
	b.equals("document.activeElement.ariaLabel", "Table of top")
	b.keys(kb.Enter)
	b.shows("th", "path", "n", "n_lower", "n_upper")

	b.press("top")
	b.shows("h1", "top")
	b.mentions(".plan", "Lossy Counting")
	b.mentions(".cost", "of its memory limit")
	b.has(".plot canvas")
	b.awaitPolls()
	polled := b.requests("/result")
	s.send("hits", hits("/c"))
	b.shows(keys, "/b", "/a", "/c")
	b.shows(".legend .key", "/b", "/a", "/c")
	if events, polls := b.requests("/events"), b.requests("/result")-polled; events != 1 || polls != 0 {
		t.Errorf("the open query took %d event streams and %d polls", events, polls)
	}
}

func TestIntervalsAndDoubtsAreShown(t *testing.T) {
	s := serve(t)
	s.stream("hits", `{"columns": [{"name": "path", "type": "TEXT"}, {"name": "id", "type": "INTEGER"}]}`)
	s.query("clients", "SELECT APPROXIMATE path, count(DISTINCT id) AS n FROM hits GROUP BY path WITH ERROR 10%")
	s.query("close", "SELECT APPROXIMATE id, count(*) FROM hits GROUP BY id ORDER BY 2 DESC LIMIT 3 WITH ERROR 10%")
	s.query("recent", "SELECT count(*) FROM hits [ROWS 100]")
	var records strings.Builder
	for id := range 200_000 {
		fmt.Fprintf(&records, "{\"path\": \"/a\", \"id\": %d}\n", id)
	}
	s.send("hits", records.String())

	b := open(t, s.url, "")
	b.mentions("[data-query=close] .facts", "Rows may be missing")
	b.mentions("[data-query=clients] .facts", "99.99% sure")
	b.mentions("[data-query=recent] .facts", "records 199,901 to 200,000")
	b.visit("#/queries/clients")
	b.mentions(".facts", "The chance that a bound is wrong is at most 0.0001")
	b.mentions(".bounds", " – ")
	b.has(".whisker")
}

func TestKeysStayText(t *testing.T) {
	const image = `<img src=x onerror=console.log(1)>`
	s := serve(t)
	s.stream("hits", "")
	s.query("top", topPaths)
	s.query("raw", "SELECT * FROM hits [ROWS 5]")
	s.send("hits", fmt.Sprintf("{\"path\": %q, %[1]q: 1}\n", image)+hits(image, "a\u202eb\nc"))

	b := open(t, s.url, "")
	inert := func() {
		t.Helper()
		b.equals(`document.querySelectorAll("main img").length`, "0")
	}
	b.shows("[data-query=top] "+keys, image, `a\u202eb\nc`)
	b.mentions("td", image)
	b.mentions("th", image)
	inert()
	b.visit("#/queries/top")
	b.shows(".legend .key", image, `a\u202eb\nc`)
	inert()
	for _, route := range []string{"#/streams", "#/new"} {
		b.visit(route)
		b.mentions(".chips", image)
		inert()
	}
}

func TestLargeIntegersKeepTheirDigits(t *testing.T) {
	s := serve(t)
	s.stream("ids", `{"columns": [{"name": "id", "type": "INTEGER"}, {"name": "note", "type": "TEXT"}]}`)
	s.query("top", "SELECT id, note, sum(id) FROM ids GROUP BY id, note")
	s.send("ids", `{"id": 9007199254740993, "note": "\":9007199254740995"}`)
	b := open(t, s.url, "#/queries/top")
	b.shows(keys, `9007199254740993 · ":9007199254740995`)
	b.shows(values, "9,007,199,254,740,993")
	b.press("Table")
	b.shows("td", "9007199254740993", `":9007199254740995`, "9007199254740993")
}

func TestViewsSuitTheirColumns(t *testing.T) {
	cases := []struct{ sql, selector, want string }{
		{"SELECT status, count(*) FROM hits GROUP BY status", ".bars " + keys, "200|404"},
		{"SELECT path, status AS code, count(*) FROM hits GROUP BY ALL", ".bars " + keys, "/a · 200|/b · 404"},
		{"SELECT path, count(*), sum(status) AS s FROM hits GROUP BY path ORDER BY s DESC", ".bars " + values, "404|400"},
		{"SELECT status, count(*) FROM hits WHERE status = 404 GROUP BY 1", ".bars " + keys, "404"},
		{"SELECT count(*), max(path) FROM hits", ".figure .value", "3|/b"},
		{"SELECT max(time) AS last, count(*) FROM hits", ".figure dt", "last|count"},
		{"SELECT date_trunc('day', time), status, count(*) FROM hits GROUP BY ALL", ".series .legend .key", "200|404"},
		{"SELECT * FROM rules(hits, path, status, min_count => 2) ORDER BY 1 LIMIT 1", ".rules " + keys, "path=/a  →  status=200"},
		{"SELECT path, status FROM hits [ROWS 2]", "td", "/a|200|/b|404"},
		{"SELECT RSTREAM path, count(*) FROM hits [RANGE 1 HOUR SLIDE 1 HOUR] GROUP BY path", ".bars " + keys, "/a|/b"},
		{"SELECT ISTREAM path, count(*) FROM hits [RANGE 1 HOUR] GROUP BY path", "td", "/b|1|/a|2|/a|1"},
		{"SELECT DISTINCT path FROM hits [ROWS 9]", "td", "/a|/b"},
		{"SELECT path, status FROM hits", "td", "/b|404|/a|200|/a|200"},
	}
	s := serve(t)
	s.stream("hits", `{"time": "time", "heartbeat": "1h"}`)
	for i, c := range cases {
		s.query("q"+strconv.Itoa(i), c.sql)
	}
	s.send("hits", `{"time": "2026-03-02T08:00:00Z", "path": "/a", "status": 200}
		{"time": "2026-03-02T08:00:01Z", "path": "/a", "status": 200}
		{"time": "2026-03-02T08:00:02Z", "path": "/b", "status": 404}`)
	b := open(t, s.url, "")
	for i, c := range cases {
		b.shows(fmt.Sprintf("[data-query=q%d] %s", i, c.selector), c.want)
	}
}

func TestMistakeIsMarkedInPlace(t *testing.T) {
	b := open(t, withTop(serve(t)).url, "#/new")
	b.fill("Name", "wrong")
	// Each wave is one character to the server, and two to JavaScript.
	b.fill("SQL", "SELECT '🌊',\n  '🌊🌊', nosuch(path) FROM hits")
	b.keys(kb.Enter, kb.ModifierCtrl)
	b.mentions("#mistake", "Line 2, column 9: ")
	b.mentions("mark", "nosuch")
	b.equals("(e => e.value.slice(e.selectionStart))(document.activeElement)", "nosuch(path) FROM hits")
	b.keys("x")
	b.shows("mark")

	b.visit("#/streams")
	b.shows("h1", "Streams")
	b.visit("#/new")
	b.mentions(".sql-field pre", "xnosuch")
}

func TestQueryIsManagedByKeyboardAlone(t *testing.T) {
	s := withTop(serve(t))
	b := open(t, s.url, "")
	b.press("New query")
	b.shows("h1", "New query")
	b.tabTo("Name")
	b.keys("total" + kb.Tab + "SELECT count(*) FROM hits")
	b.keys(kb.Enter, kb.ModifierCtrl)
	b.shows("h1", "total")
	s.send("hits", hits("/a", "/b"))
	b.shows(".figure .value", "2")

	b.press("Edit")
	b.mentions(".sql-field pre", "SELECT count(*) FROM hits")
	b.fill("SQL", "SELECT count(*) AS seen FROM hits")
	b.press("Save")
	b.shows("h1", "total")
	s.send("hits", hits("/a"))
	b.shows(".figure dt, .figure .value", "seen", "1")

	b.press("Delete")
	b.shows("dialog h2", "Delete total?")
	b.keys(kb.Escape)
	b.shows("dialog")
	b.press("Delete")
	b.press("Delete")
	b.shows("h2 a", "top")

	b.press("New query")
	b.shows("h1", "New query")
	b.fill("Name", "top")
	b.fill("SQL", "SELECT count(*) FROM hits")
	b.press("Save")
	b.shows("dialog h2", "Replace top?")
}

func TestEveryExampleRuns(t *testing.T) {
	const record = `{"time": "2026-03-02T08:00:00Z", "from": "a", "page name": "/a", "items": "x,y", "bytes": 5}`
	s := serve(t)
	s.stream("web-1", "")
	s.send("web-1", record)
	b := open(t, s.url, "#/new")
	b.equals(`document.querySelectorAll(".examples button").length`, "7")
	for i := range 7 {
		b.visit("#/new")
		b.has(".examples button")
		b.eval(fmt.Sprintf(`document.querySelectorAll(".examples button")[%d].click()`, i))
		b.keys(kb.Enter, kb.ModifierCtrl)
		b.mentions("h1", "web-1_")
	}
	s.send("web-1", record)
	b.visit("#/")
	b.equals(`document.querySelectorAll(".facts:not(:empty)").length`, "7")
	b.shows(".notice")
}

func TestSummaryIsDownloaded(t *testing.T) {
	folder := t.TempDir()
	b := open(t, withTop(serve(t)).url, "#/queries/top")
	if _, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder}); err != nil {
		t.Fatal(err)
	}
	b.shows(keys, "/a", "/b")
	b.press("Download summary")
	saved := func() bool {
		info, err := os.Stat(filepath.Join(folder, "top.weir"))
		return err == nil && info.Size() > 0
	}
	if !eventually(saved) {
		t.Error("top.weir was not saved")
	}
}

func TestTokens(t *testing.T) {
	b := open(t, withTop(serveWithTokens(t)).url, "")
	b.mentions("dialog", "This server needs a token.")
	b.keys("wrong" + kb.Enter)
	b.mentions("dialog", "did not accept that token")
	b.keys(readToken + kb.Enter)
	b.shows(keys, "/a", "/b")

	b.visit("#/queries/top")
	b.do(chromedp.Reload())
	b.shows(keys, "/a", "/b")
	b.equals("localStorage.length", "0")
	b.press("Delete")
	b.keys(kb.Tab + kb.Enter)
	b.mentions(".notice", "This token is read-only")

	b.press("Enter another token")
	b.keys(writeToken + kb.Enter)
	b.shows("dialog")
	b.press("Delete")
	b.keys(kb.Tab + kb.Enter)
	b.has(".welcome")
}

func TestEmptyServerShowsTheFirstSteps(t *testing.T) {
	s := serve(t)
	b := open(t, s.url, "")
	b.mentions(".command", "curl -X PUT '"+s.url+"v1/streams/events'")
	s.stream("hits", "")
	b.shows(".done h3", "Make a stream")
	b.mentions(".command", s.url+"v1/streams/hits/records")
	s.query("top", topPaths)
	b.shows(".empty", "Waiting for the first record in hits.")
	b.shows(".welcome")
	b.visit("#/queries/other")
	b.mentions(".empty", "There is no query with this name.")
}

func TestFailureAndSkippedRecordsAreExplained(t *testing.T) {
	s := serve(t)
	s.stream("ids", `{"columns": [{"name": "id", "type": "INTEGER"}]}`)
	s.query("doubled", "SELECT max(id * 2) FROM ids")
	s.send("ids", `{"id": 1}`+"\n"+`{"id": "none"}`)
	b := open(t, s.url, "#/queries/doubled")
	b.shows(".figure .value", "2")
	b.mentions(".facts", "1 skipped record")
	s.send("ids", `{"id": 9223372036854775807}`)
	b.mentions(".notice", "This query has failed: ")
	b.shows(".figure")
}

func TestDisconnectedPageKeepsItsDataAndRecovers(t *testing.T) {
	s := withTop(serve(t))
	proxy := behindProxy(s)
	b := open(t, proxy.url, "#/queries/top")
	b.shows(values, "2", "1")
	proxy.cut()
	b.mentions("#banner", "Disconnected")
	b.shows("#live", "Offline")
	s.send("hits", hits("/a"))
	b.shows(values, "2", "1")
	proxy.mend()
	b.shows(values, "3", "1")
	b.shows("#banner", "")
}

func TestNothingIsAskedWhilePausedOrHidden(t *testing.T) {
	s := withTop(serve(t))
	b := open(t, s.url, "#/queries/top")
	quiet := func(count string) {
		t.Helper()
		time.Sleep(200 * time.Millisecond)
		before := b.requests("")
		s.send("hits", hits("/a"))
		time.Sleep(1500 * time.Millisecond)
		b.shows(values, count, "1")
		if more := b.requests("") - before; more > 0 {
			t.Errorf("the page made %d requests", more)
		}
	}
	// A headless tab is never hidden.
	const hide = `Object.defineProperty(document, "hidden", {value: %t, configurable: true}).dispatchEvent(new Event("visibilitychange"))`

	b.shows(values, "2", "1")
	b.press("Live")
	quiet("2")
	b.press("Paused")
	b.shows(values, "3", "1")
	b.eval(fmt.Sprintf(hide, true))
	quiet("3")
	b.eval(fmt.Sprintf(hide, false))
	b.shows(values, "4", "1")
}

func TestThemeFollowsTheSystemUntilChosen(t *testing.T) {
	const scheme = "getComputedStyle(document.body).colorScheme"
	b := open(t, serve(t).url, "")
	b.equals(scheme, "light")
	b.prefer("dark")
	b.equals(scheme, "dark")
	b.press("Dark theme")
	b.do(chromedp.Reload())
	b.equals(scheme, "light")
}

func TestPagesFitAPhone(t *testing.T) {
	long := strings.Repeat("w", 64)
	s := serveDemo(t)
	s.stream("hits", "")
	s.query(long, "SELECT path, count(*) AS "+long+long+" FROM hits GROUP BY path")
	s.query("raw", "SELECT * FROM hits [ROWS 5]")
	s.send("hits", fmt.Sprintf(`{"path": %q, %[1]q: 1}`, strings.Repeat(long, 4)))

	b := open(t, s.url, "")
	b.do(chromedp.EmulateViewport(375, 700))
	fits := func(route, ready string) {
		t.Helper()
		b.visit(route)
		b.has(ready)
		// A chart that was drawn before the window shrank follows it a frame later.
		b.equals("document.documentElement.scrollWidth - document.documentElement.clientWidth", "0")
	}
	fits("#/", ".rules .rank")
	for name := range strings.SplitSeq(b.eval(visibleTexts("h2 a")), "|") {
		b.visit("#/queries/" + name)
		b.shows("h1", name)
		fits("#/queries/"+name, ".facts li")
	}
	fits("#/queries/"+long, ".charts canvas")
	fits("#/streams", ".wide canvas")
	fits("#/new", ".examples button")
}
