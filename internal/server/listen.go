package server

import (
	"context"
	"crypto/tls"
	"log"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"
)

const (
	headerPatience = 10 * time.Second
	idlePatience   = 2 * time.Minute
	drainPatience  = 10 * time.Second
)

// Serve answers requests until ctx ends, with TLS if there is a configuration for it.
// It then takes no more, and waits a while for those in progress.
func (s *Server) Serve(ctx context.Context, l net.Listener, secure *tls.Config) error {
	web := &http.Server{
		Handler: s, TLSConfig: secure, MaxHeaderBytes: 32 << 10, ErrorLog: log.New(webLog{s.Log}, "", 0),
		ReadHeaderTimeout: min(headerPatience, s.Patience), ReadTimeout: s.Patience, IdleTimeout: idlePatience,
	}
	ended := make(chan error, 1)
	go func() {
		if secure != nil {
			ended <- web.ServeTLS(l, "", "")
		} else {
			ended <- web.Serve(l)
		}
	}()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
	}
	s.Log.Info("stopping")
	s.stop()
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainPatience)
	defer cancel()
	if web.Shutdown(draining) != nil {
		return web.Close()
	}
	return nil
}

// A webLog takes the messages of net/http. Most are about a client's connection, but a panic is a fault of the server.
type webLog struct{ log *slog.Logger }

func (w webLog) Write(line []byte) (int, error) {
	if text := strings.TrimSpace(string(line)); strings.Contains(text, "panic serving") {
		w.log.Error(text)
	} else {
		w.log.Debug(text)
	}
	return len(line), nil
}
