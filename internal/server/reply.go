package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/standing"
	"github.com/weirstream/weir/internal/store"
	"github.com/weirstream/weir/internal/syntax"
)

// A response remembers its status, and gives the client only so long to take each write.
type response struct {
	http.ResponseWriter
	patience time.Duration
	status   int
}

func (r *response) WriteHeader(status int) {
	r.status = status
	r.wait()
	r.ResponseWriter.WriteHeader(status)
}

func (r *response) Write(p []byte) (int, error) {
	r.wait()
	if r.status == 0 {
		r.status = http.StatusOK
	}
	return r.ResponseWriter.Write(p)
}

func (r *response) wait() {
	_ = http.NewResponseController(r.ResponseWriter).SetWriteDeadline(time.Now().Add(r.patience)) // only a test's recorder lacks one
}

func (r *response) Unwrap() http.ResponseWriter { return r.ResponseWriter }

// A failure is an error with its status.
type failure struct {
	error
	status int
}

func fail(status int, format string, args ...any) error {
	return failure{fmt.Errorf(format, args...), status}
}

var errBusy = fail(http.StatusTooManyRequests, "the server has too much in progress; nothing was done, so send this again in a moment")

var statuses = []struct {
	kind   error
	status int
}{
	{standing.ErrInvalid, http.StatusBadRequest},
	{standing.ErrNotFound, http.StatusNotFound},
	{standing.ErrConflict, http.StatusConflict},
	{standing.ErrFailed, http.StatusConflict},
	{standing.ErrNotNow, http.StatusConflict},
	{standing.ErrReused, http.StatusUnprocessableEntity},
	{standing.ErrClosed, http.StatusServiceUnavailable},
	{store.ErrWrite, http.StatusInsufficientStorage},
}

func statusOf(err error) int {
	if f, ok := errors.AsType[failure](err); ok {
		return f.status
	}
	for _, s := range statuses {
		if errors.Is(err, s.kind) {
			return s.status
		}
	}
	return http.StatusInternalServerError
}

type errorBody struct {
	Error  string `json:"error"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
	Length int    `json:"length,omitempty"`
}

// bodyOf gives the place of an error in SQL in fields of its own. The text repeats it only if
// the error is about a query that has failed, whose SQL was not in the request.
func bodyOf(err error) errorBody {
	body := errorBody{Error: standing.Spell(err)}
	if at, ok := errors.AsType[*syntax.Error](err); ok && at.Source != nil {
		body.Line, body.Column = at.Position()
		body.Length = utf8.RuneCountInString(at.Exact())
		if !errors.Is(err, standing.ErrFailed) && !errors.Is(err, standing.ErrNotNow) {
			body.Error = standing.Spell(at.Cause)
		}
	}
	return body
}

func writeError(w http.ResponseWriter, err error) {
	status := statusOf(err)
	switch status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Bearer realm="weir"`)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable, http.StatusInsufficientStorage:
		w.Header().Set("Retry-After", "1")
	}
	_ = writeJSON(w, status, bodyOf(err)) // the client has gone
}

func encode(v any) []byte {
	var text bytes.Buffer
	e := json.NewEncoder(&text)
	e.SetEscapeHTML(false)
	_ = e.Encode(v) // no reply has a type that can fail
	return text.Bytes()
}

func writeJSON(w http.ResponseWriter, status int, v any) error {
	return write(w, status, "application/json", encode(v))
}

func write(w http.ResponseWriter, status int, contentType string, body []byte) error {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, err := w.Write(body)
	return err
}

// made is the status of a PUT.
func made(created bool) int {
	if created {
		return http.StatusCreated
	}
	return http.StatusOK
}
