package server

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/weirstream/weir/internal/syntax"
)

func (s *Server) listQueries(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, map[string]any{"queries": s.hub.AllQueries()})
}

func (s *Server) getQuery(w http.ResponseWriter, r *http.Request) error {
	return s.describeQuery(w, r, http.StatusOK)
}

func (s *Server) describeQuery(w http.ResponseWriter, r *http.Request, status int) error {
	d, err := s.hub.Query(r.PathValue("name"))
	if err != nil {
		return err
	}
	return writeJSON(w, status, d)
}

func (s *Server) putQuery(w http.ResponseWriter, r *http.Request) error {
	return s.withBody(w, r, min(s.MaxBody, syntax.MaxSize), func(body []byte) error {
		if strings.HasPrefix(strings.TrimSpace(string(body)), "{") && json.Valid(body) {
			return fail(http.StatusBadRequest, "send the SQL itself as the body, with no JSON around it")
		}
		created, err := s.hub.DefineQuery(r.PathValue("name"), string(body))
		if err != nil {
			return err
		}
		return s.describeQuery(w, r, made(created))
	})
}

func (s *Server) deleteQuery(w http.ResponseWriter, r *http.Request) error {
	return deleted(w, s.hub.DropQuery(r.PathValue("name")))
}

func (s *Server) getResult(w http.ResponseWriter, r *http.Request) error {
	if wantsEvents(r) {
		return s.getEvents(w, r)
	}
	result, err := s.hub.Result(r.PathValue("name"))
	if err != nil {
		return err
	}
	return write(w, http.StatusOK, "application/json", result)
}

func (s *Server) getSummary(w http.ResponseWriter, r *http.Request) error {
	name := r.PathValue("name")
	summary, err := s.hub.Summary(name)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Disposition", `attachment; filename="`+name+`.weir"`) // a query's name needs no escaping
	return write(w, http.StatusOK, "application/octet-stream", summary)
}
