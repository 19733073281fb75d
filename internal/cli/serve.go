package cli

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"os"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/weirstream/weir/internal/demo"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/server"
	"github.com/weirstream/weir/internal/standing"
	"github.com/weirstream/weir/internal/syntax"
)

// A service is the flags of weir serve.
type service struct {
	endpoint
	data    string
	demo    bool
	scripts []string
	hub     standing.Config
	web     server.Config

	logFormat string
	logLevel  slog.Level
}

func newServe() *cobra.Command {
	var s service
	cmd := &cobra.Command{
		Use:   "serve --data DIR [flags]",
		Short: "Standing queries as a durable service, with a dashboard",
		Long: `Keep SQL queries running over records that are sent by HTTP or read from Kafka.
A record that has been acknowledged survives a crash, and counts once. Open the
server's address for the dashboard, and /openapi.yaml for the API.`,
		Example: `  weir serve --demo
  weir serve --data weir-data

  curl -X PUT localhost:7070/v1/streams/web
  curl -X PUT localhost:7070/v1/queries/hot -d "SELECT APPROXIMATE path, count(*)
    FROM web [RANGE 5 MINUTES] GROUP BY path ORDER BY 2 DESC LIMIT 10"
  curl localhost:7070/v1/streams/web/records --data-binary @access.log
  curl localhost:7070/v1/queries/hot/result`,
	}
	flags := flagsOf(cmd)
	flags.text("data", "DIR", "the folder to keep the streams and queries in; it is made if need be", &s.data)
	flags.toggle("demo", "send it made-up traffic; without --data, nothing is kept", &s.demo)
	flags.scripts("start with the streams and queries in this SQL file", &s.scripts)
	flags.endpoint(&s.endpoint)
	flags.size("query-memory", "the budget of each query", standing.DefaultMemory, leastMemory, &s.hub.Memory)
	flags.span("query-timeout", "how long a query may spend on one batch or one result (default: 10s)", &s.hub.Timeout)
	flags.size("max-body", "the largest batch, after decompression too", server.DefaultBody, 1<<10, &s.web.MaxBody)
	flags.integer("max-queries", "how many queries there may be (default: 100)", 1, 1000, &s.hub.Queries)
	flags.integer("max-streams", "how many streams there may be (default: 100)", 1, 1000, &s.hub.Streams)
	flags.integer("max-requests", "how many may be in progress before more get 429 (default: 256)", 1, math.MaxInt32, &s.web.MaxRequests)
	flags.span("client-timeout", "how long a client may take to send a request or to take a reply (default: 30s)", &s.web.Patience)
	flags.choice("log-format", "how to write the log", &s.logFormat)
	flags.add("log-level", "NAME", "the least to log: debug, which has every request, info, warn or error (default: info)", func(text string) error {
		if s.logLevel.UnmarshalText([]byte(text)) != nil {
			return errors.New("give debug, info, warn or error")
		}
		return nil
	})
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) > 0 {
			return misuse.Errorf("serve takes no file; name its folder with --data, and a script with -f")
		} else if s.data == "" && !s.demo {
			return misuse.Errorf("give a folder with --data DIR, or see it at work with --demo")
		}
		return s.run()
	}
	return cmd
}

func (f flagSet) size(name, usage string, otherwise, least int64, target *int64) {
	f.add(name, "SIZE", usage+" (default: "+report.Size(otherwise)+")", func(text string) (err error) {
		*target, err = sizeAtLeast(text, least)
		return err
	})
}

func (s *service) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: s.logLevel}
	if s.logFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

func (s *service) script() (*standing.Script, error) {
	var sources []*syntax.Source
	for _, path := range s.scripts {
		source, err := readScript(path)
		sources = append(sources, source)
		if err != nil {
			return nil, err
		}
	}
	if s.demo {
		sources = slices.Insert(sources, 0, demo.Script())
	}
	script, err := standing.ParseScript(sources...)
	return script, misuse.Wrap(err)
}

func (s *service) run() (err error) {
	ctx, _ := onInterrupt()
	log := s.logger()
	s.hub.Log, s.web.Log = log, log
	script, err := s.script()
	if err != nil {
		return err
	} else if s.web.Access, err = s.resolve(); err != nil {
		return err
	}
	if s.data == "" {
		if s.data, err = os.MkdirTemp("", "weir-demo-"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(s.data)) }()
	}
	hub, err := standing.Open(s.data, s.hub)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, hub.Close()) }()
	listener, url, err := s.listen()
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }() // the server will have, if it ran
	if err := hub.Run(script); errors.Is(err, standing.ErrInvalid) || errors.Is(err, standing.ErrConflict) {
		return misuse.Wrap(err)
	} else if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	var feeding sync.WaitGroup
	defer feeding.Wait()
	defer stop()
	if s.demo {
		feeder, err := demo.Start(hub)
		if err != nil {
			return err
		}
		feeding.Go(func() {
			if err := feeder.Run(ctx); err != nil {
				log.Warn("the demo's traffic has stopped", "error", err)
			}
		})
	}
	log.Info("listening", "url", url, "data", s.data)
	if s.web.Exposed && s.secure == nil && !s.open {
		log.Warn("tokens and records cross the network unencrypted; give --tls-cert and --tls-key, or put a proxy before the server")
	}
	return server.New(hub, s.web).Serve(ctx, listener, s.secure)
}
