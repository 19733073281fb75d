package source

import (
	"context"
	"io"
	"sync/atomic"
)

// A filler reads on a goroutine of its own, so that it can be abandoned. One serves
// block after block, since the garbage of a long stream would add megabytes to the peak.
type filler struct {
	from   io.Reader
	buf    []byte
	cancel <-chan struct{}
	filled atomic.Int64
	done   chan error
	start  func() // run, bound once
}

func (f *filler) run() {
	var err error
	for n := 0; n < len(f.buf) && err == nil; {
		select {
		case <-f.cancel:
			err = io.EOF
		default:
			var got int
			got, err = f.from.Read(f.buf[n:])
			n = int(f.filled.Add(int64(got)))
		}
	}
	f.done <- err
}

// fill reads until buf is full, the stream ends or ctx does. A read from a
// quiet pipe cannot be cancelled, so in the last case it is abandoned: neither
// the stream nor the rest of buf may be used again.
func (in *Input) fill(ctx context.Context, buf []byte) (int, error) {
	if in.ended {
		n, _ := io.ReadFull(in.stream, buf) // a decoder may well complain of the sudden end
		return n, nil
	}
	if in.filler == nil {
		in.filler = &filler{done: make(chan error, 1)}
		in.filler.start = in.filler.run
	}
	f := in.filler
	f.from, f.buf, f.cancel = in.stream, buf, ctx.Done()
	f.filled.Store(0)
	go f.start()
	select {
	case err := <-f.done:
		if err == io.EOF || ctx.Err() != nil { //nolint:errorlint // a Reader ends with exactly io.EOF
			err = nil
		}
		return int(f.filled.Load()), err
	case <-ctx.Done():
		in.filler = nil
		return int(f.filled.Load()), nil
	}
}
