package server

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/standing"
	"github.com/weirstream/weir/internal/syntax"
)

const (
	eventStream = "text/event-stream"
	leastEvery  = 100 * time.Millisecond
	// A comment goes out after this long with no event, so that proxies leave the connection open.
	keepAlive = 15 * time.Second
)

func wantsEvents(r *http.Request) bool {
	return strings.TrimSpace(r.Header.Get("Accept")) == eventStream
}

// follows reports whether a request is one that goes on for as long as its client likes.
func follows(r *http.Request, to route) bool {
	return strings.HasSuffix(to.pattern, "/events") || strings.HasSuffix(to.pattern, "/result") && wantsEvents(r)
}

// getEvents sends the latest result each time, so a slow client misses some and holds up nothing.
func (s *Server) getEvents(w http.ResponseWriter, r *http.Request) error {
	every, ok := syntax.ParseDuration(cmp.Or(r.URL.Query().Get("every"), "500ms"), leastEvery)
	if !ok {
		return fail(http.StatusBadRequest, "every must be a span of %s or more, such as 2s", leastEvery)
	}
	name, control := r.PathValue("name"), http.NewResponseController(w)
	result, err := s.hub.Result(name)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", eventStream)
	w.Header().Set("X-Accel-Buffering", "no")
	w.WriteHeader(http.StatusOK)
	if r.Method == http.MethodHead {
		return nil
	}
	_ = control.SetReadDeadline(time.Time{}) // only a test's recorder lacks one
	send := func(prefix string, line []byte) error {
		_, err := w.Write(slices.Concat([]byte(prefix), line, []byte("\n")))
		err = cmp.Or(err, control.Flush())
		return cmp.Or(err, control.SetWriteDeadline(time.Time{})) // HTTP/2 would keep to it even with nothing to write
	}
	ticker, quiet := time.NewTicker(every), time.NewTicker(keepAlive)
	defer ticker.Stop()
	defer quiet.Stop()
	for sent := []byte(nil); err == nil; {
		if !bytes.Equal(result, sent) {
			sent, err = result, send("data: ", result)
			quiet.Reset(keepAlive)
			continue
		}
		select {
		case <-r.Context().Done():
			return nil
		case <-s.stopping.Done():
			return nil
		case <-quiet.C:
			err = send(":\n", nil)
		case <-ticker.C:
			if result, err = s.hub.Result(name); errors.Is(err, standing.ErrNotNow) {
				result, err = sent, nil
			} else if errors.Is(err, standing.ErrNotFound) {
				return send("event: end\ndata: ", encode(errorBody{Error: name + " has been deleted"}))
			} else if err != nil {
				return send("event: end\ndata: ", encode(bodyOf(err)))
			}
		}
	}
	return err
}
