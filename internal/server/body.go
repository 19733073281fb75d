package server

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/weirstream/weir/internal/inflate"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
)

// A quota is an amount that requests share, and never wait for.
type quota struct {
	most int64
	used atomic.Int64
}

func (q *quota) take(n int64) bool {
	if q.used.Add(n) > q.most {
		q.give(n)
		return false
	}
	return true
}

func (q *quota) give(n int64) { q.used.Add(-n) }

// trustedLength is the most room that is set aside on a client's word, before it has sent anything.
const trustedLength = 2 << 20

// withBody calls use with all of a body, decompressed, or refuses one that is over a limit.
func (s *Server) withBody(w http.ResponseWriter, r *http.Request, limit int64, use func([]byte) error) error {
	if r.ContentLength > limit {
		return s.explainBody(&http.MaxBytesError{Limit: limit})
	}
	in, err := unpacked(r, http.MaxBytesReader(w, r.Body, limit))
	var body []byte
	var charged int64
	defer func() { s.bodies.give(charged) }()
	for room := min(max(r.ContentLength, 511), trustedLength) + 1; err == nil; room = int64(len(body)) {
		if room = min(room, limit+1-int64(len(body))); room == 0 {
			return s.explainBody(&http.MaxBytesError{Limit: limit})
		} else if !s.bodies.take(room) {
			return errBusy
		}
		charged, body = charged+room, slices.Grow(body, int(room))
		for end := len(body) + int(room); len(body) < end && err == nil; {
			var n int
			n, err = in.Read(body[len(body):end])
			body = body[:len(body)+n]
		}
	}
	if err != io.EOF { //nolint:errorlint // a Reader ends with exactly io.EOF
		return s.explainBody(err)
	} else if int64(len(body)) > limit {
		return s.explainBody(&http.MaxBytesError{Limit: limit})
	}
	return use(body)
}

// unpacked also takes gzip that is not declared, as curl --data-binary @log.gz sends it.
func unpacked(r *http.Request, body io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(body, 512)
	head, err := in.Peek(2)
	switch coding := strings.ToLower(r.Header.Get("Content-Encoding")); {
	case !slices.Contains([]string{"", "identity", "gzip", "x-gzip"}, coding):
		return nil, fail(http.StatusUnsupportedMediaType, "the encoding %.40q is not known; send the body plain, or with gzip", coding)
	case err != nil && (!errors.Is(err, io.EOF) || len(head) == 0):
		return nil, err
	case source.Compression(head) == "gzip":
		return inflate.NewReader(in, inflate.Gzip), nil
	case strings.HasSuffix(coding, "gzip"):
		return nil, gzip.ErrHeader
	}
	return in, nil
}

func (s *Server) explainBody(err error) error {
	if over, ok := errors.AsType[*http.MaxBytesError](err); ok {
		advice := ""
		if over.Limit == s.MaxBody {
			advice = "; send smaller batches, or raise --max-body"
		}
		return fail(http.StatusRequestEntityTooLarge, "the body is over the limit of %s, which also holds after decompression%s", report.Size(over.Limit), advice)
	} else if errors.Is(err, os.ErrDeadlineExceeded) {
		return fail(http.StatusRequestTimeout, "the body did not all come within %s, and none of it was used", report.Duration(s.Patience.Round(time.Millisecond)))
	} else if _, known := errors.AsType[failure](err); known {
		return err
	}
	return fail(http.StatusBadRequest, "the body is damaged or cut short, and none of it was used: %v", err)
}
