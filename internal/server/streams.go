package server

import (
	"errors"
	"mime"
	"net/http"
	"strings"

	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/standing"
	"github.com/weirstream/weir/internal/syntax"
)

func (s *Server) listStreams(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, map[string]any{"streams": s.hub.AllStreams()})
}

func (s *Server) getStream(w http.ResponseWriter, r *http.Request) error {
	return s.describeStream(w, r, http.StatusOK)
}

func (s *Server) describeStream(w http.ResponseWriter, r *http.Request, status int) error {
	d, err := s.hub.Stream(r.PathValue("name"))
	if err != nil {
		return err
	}
	return writeJSON(w, status, d)
}

func (s *Server) putStream(w http.ResponseWriter, r *http.Request) error {
	return s.withBody(w, r, min(s.MaxBody, syntax.MaxSize), func(body []byte) (err error) {
		name, text := r.PathValue("name"), strings.TrimPrefix(string(body), source.BOM)
		trimmed := strings.TrimSpace(text)
		settings := trimmed == "" || trimmed[0] == '{' || trimmed[0] == '['
		if settings {
			if text, err = declaration(name, trimmed); err != nil {
				return fail(http.StatusBadRequest, "%w", err)
			}
		}
		created, err := s.hub.DefineStream(name, text)
		if err != nil && settings {
			return failure{syntax.Cause(err), statusOf(err)}
		} else if err != nil {
			return err
		}
		return s.describeStream(w, r, made(created))
	})
}

func (s *Server) deleteStream(w http.ResponseWriter, r *http.Request) error {
	return deleted(w, s.hub.DropStream(r.PathValue("name")))
}

func deleted(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

// formats has the content types that say something. That of any other is detected.
var formats = map[string]string{
	"application/x-ndjson": "jsonl", "application/ndjson": "jsonl", "application/jsonl": "jsonl", "application/x-jsonl": "jsonl",
	"application/jsonlines": "jsonl", "application/x-jsonlines": "jsonl", "application/json": "jsonl",
	"text/csv": "csv", "application/csv": "csv", "text/tab-separated-values": "tsv", "text/plain": standing.Logs,
}

const longestKey = 256

func (s *Server) postRecords(w http.ResponseWriter, r *http.Request) error {
	contentType, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // one that cannot be read says nothing
	batch := standing.Batch{Format: formats[contentType], Encoding: params["charset"], NoHeader: params["header"] == "absent", Key: r.Header.Get("Idempotency-Key")}
	if strings.HasPrefix(contentType, "multipart/") {
		return fail(http.StatusUnsupportedMediaType, "send the records themselves and not a form, as curl --data-binary @FILE does")
	} else if len(batch.Key) > longestKey {
		return fail(http.StatusBadRequest, "an Idempotency-Key has at most %d bytes", longestKey)
	}
	return s.withBody(w, r, s.MaxBody, func(body []byte) error {
		batch.Text = body
		receipt, err := s.hub.Add(r.PathValue("name"), batch)
		if receipt.Skipped > 0 && errors.Is(err, standing.ErrInvalid) {
			return writeJSON(w, http.StatusBadRequest, struct {
				errorBody
				standing.Receipt
			}{bodyOf(err), receipt})
		} else if err != nil {
			return err
		}
		return writeJSON(w, http.StatusOK, receipt)
	})
}
