package follow

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// watchRenamed is how long a renamed file is still read, since its writer may not have reopened it yet.
const watchRenamed = 30 * time.Second

// A fileReader is the goroutine that reads one input.
type fileReader struct {
	merge         *Merge
	file          source.File
	growth        source.Growth
	resume        Bookmark
	original      string // as in a file
	past          *past
	target        string // as in a Bookmark
	batches       chan<- *Batch
	*input.Opened // once it is open

	decoders []*decoder
	chunks   int         // how many have gone to the decoders
	filling  *Batch      // the next one to send
	spare    chan *Batch // those that the merge has finished with
	sent     bool
	timed    bool
	told     bool // whether it has warned of a field that no record has

	judged    bool // whether it has decided what its unfinished last line is
	continued bool // that line goes on in another file
}

func newFileReader(m *Merge, f *file) *fileReader {
	r := &fileReader{merge: m, file: f.File, growth: f.growth, resume: f.resume, original: f.original, past: f.past, batches: f.batches, spare: f.spare}
	r.decoders = []*decoder{newDecoder(m.newCollector())}
	*r.decoders[0].worker.Order() = f.resume.Order
	return r
}

func (r *fileReader) read(ctx context.Context) {
	if err := r.work(ctx); err != nil && ctx.Err() == nil {
		b := r.fresh()
		b.end = &input.FileReading{Err: err}
		r.send(ctx, b)
	}
}

// fresh empties the next batch, and returns it.
func (r *fileReader) fresh() *Batch {
	if r.filling == nil {
		select {
		case r.filling = <-r.spare:
		default:
			r.filling = &Batch{Buffer: r.decoders[0].collector.NewBuffer()}
		}
	}
	b := r.filling
	b.Reset()
	*b = Batch{Buffer: b.Buffer, File: r.file, Timed: r.timed}
	return b
}

func (r *fileReader) send(ctx context.Context, b *Batch) {
	if r.Opened != nil && (b.end == nil || b.end.Err == nil) {
		b.Columns = r.Layout.Columns[:len(r.Layout.Columns)-r.Layout.Times]
		b.mark = r.bookmark()
	}
	select {
	case r.batches <- b:
		r.filling, r.sent = nil, true
		select {
		case r.merge.wake <- struct{}{}:
		default:
		}
	case <-ctx.Done():
	}
}

// await waits until a followed file has enough in it to tell its format.
func (r *fileReader) await(ctx context.Context) bool {
	for told := false; r.growth != source.Finished && r.file.Path != source.Stdin && r.file.Rereadable(); told = true {
		before := r.file.Modified()
		if f, err := source.Stat(r.file.Path); err == nil && (r.resume.Offset == 0 || f.ID() == r.file.ID()) {
			r.file = f
		}
		ready := r.file.Ready()
		if r.past != nil && r.growth == source.Followed && told && (ready || !r.file.Modified().Equal(before)) {
			b := r.fresh()
			b.changed = true
			r.send(ctx, b)
		}
		if ready {
			break
		}
		b := r.fresh()
		if r.growth != source.Followed || ctx.Err() != nil {
			b.end = new(input.FileReading)
			r.send(ctx, b)
			return false
		}
		if !told {
			b.Idle = true
			r.send(ctx, b)
		}
		input.Sleep(ctx, source.PollInterval)
	}
	return true
}

// openInput waits for the first record, which tells the format. A followed topic
// may have none for a long time, and must not hold up the other inputs.
func (r *fileReader) openInput(ctx context.Context) (o *input.Opened, err error) {
	if !r.file.IsTopic() || r.growth != source.Followed {
		return r.merge.reader.Open(ctx, r.file, r.growth)
	}
	opened := make(chan struct{})
	go func() {
		defer close(opened)
		o, err = r.merge.reader.Open(ctx, r.file, r.growth)
	}()
	for {
		select {
		case <-opened:
			return o, err
		case <-time.After(input.Quiet):
			if notes := r.file.News(); r.file.Reached() && (!r.sent || notes != nil) {
				b := r.fresh()
				b.Idle, b.notes = true, notes
				r.send(ctx, b)
			}
		}
	}
}

func (r *fileReader) work(ctx context.Context) (err error) {
	if !r.await(ctx) {
		return nil
	}
	var notes []error
	if r.past != nil {
		r.resume.Lost, notes = r.past.lost(ctx, r.merge.reader, r.file)
	}
	r.file, r.target = r.file.Mended(r.resume.Lost), linkTarget(r.file.Path)
	if r.Opened, err = r.openInput(ctx); err != nil {
		return err
	}
	defer r.In.Close()
	defer r.workers() // they may still be using the input
	r.Cursor.Withhold = r.original != "" && (r.merge.options.Resumable || r.resume.Offset > 0 || r.past != nil)
	if r.timed, err = r.decoders[0].worker.UseTimes(r.Opened, &r.merge.reader.Input); err != nil {
		return err
	}
	if !r.timed && r.merge.reader.Input.Timed && r.file.Size() > 0 && !r.merge.options.Follow && r.merge.options.NeedTimes {
		return input.NoTime(r.file.Name())
	}
	if o := r.merge.options; !o.Follow && !o.Resumable {
		if s := r.Scanner(ctx); s != nil {
			return r.scan(ctx, s, append(notes, r.Layout.Notes...))
		}
	}
	r.addDecoders(cap(r.batches))
	if r.resume.Offset > 0 {
		found, err := r.Cursor.Seek(ctx, r.resume.Position)
		if err == nil && !found {
			err = errors.New(r.file.Name() + " changed just as it was being opened; run again")
		}
		if err != nil {
			return err
		}
	}
	if g, ok := r.decoders[0].collector.(Grouper); ok && r.resume.Unfinished != nil {
		if err := g.Resume(r.resume.Unfinished); err != nil {
			return message.Errorf("the state of %s cannot be read: %w", r.file.Name(), err)
		}
	}
	return r.loop(ctx, append(notes, r.Layout.Notes...))
}

func (r *fileReader) loop(ctx context.Context, notes []error) error {
	idle, renamed, busy := false, false, time.Now()
	for ctx.Err() == nil {
		chunk, err := r.Cursor.Next(ctx)
		b, news := r.fresh(), r.file.News()
		notes = append(slices.Clip(notes), news...)
		switch {
		case len(chunk.Data) > 0:
			r.decode(chunk, b)
			idle, busy = false, time.Now()
		case errors.Is(err, io.EOF) && r.Cursor.Withhold && r.Cursor.Unfinished() && !r.judged:
			notes = append(notes, r.judgeLastLine(ctx)...)
			continue
		case errors.Is(err, io.EOF) || errors.Is(err, source.ErrTruncated):
			b.truncated = errors.Is(err, source.ErrTruncated) && !renamed
			b.notes = notes
			return r.finish(ctx, b, renamed)
		case err != nil:
			return err
		case !renamed && r.growth == source.Followed && r.In.Replaced():
			// What was written just before the rename comes before the new file.
			renamed, busy = true, time.Now()
			if chunk, _ = r.Cursor.Next(ctx); len(chunk.Data) > 0 {
				r.decode(chunk, b)
			}
			b.replaced, b.changed = true, true
		case news != nil: // it is sent with no records
		case r.file.IsTopic() && r.growth != source.Followed: // it is slow, and not live
			continue
		case !idle && (r.file.Rereadable() && r.growth == source.Followed || time.Since(busy) >= input.Quiet):
			b.Idle, idle = true, true
			if note := input.UnseenNote(r.Layout, r.workers()); note != nil && r.sent && !r.told {
				notes, r.told = append(notes, note), true
			}
		default:
			if renamed && time.Since(busy) > watchRenamed {
				r.In.Finish()
			}
			if r.file.Rereadable() {
				input.Sleep(ctx, source.PollInterval)
			}
			continue
		}
		b.notes, notes = notes, nil
		r.send(ctx, b)
	}
	return nil
}

// finish sends the last batch.
func (r *fileReader) finish(ctx context.Context, b *Batch, renamed bool) error {
	resumable := r.merge.options.Resumable && r.file.Rereadable() && r.growth != source.Finished && !renamed && !b.truncated
	if g, ok := r.decoders[0].collector.(Grouper); ok {
		notes, err := g.Finish(resumable, b.Buffer)
		if err != nil {
			return err
		}
		b.notes = append(b.notes, notes...)
	}
	if resumable && r.Cursor.Unfinished() && !r.continued {
		b.notes = append(b.notes, message.Errorf("%s: its last line has no newline yet, so it is left for the next run", r.file.Name()))
	}
	b.end = input.Conclude(r.In, r.Layout, r.workers())
	b.end.Notes = b.end.Notes[len(r.Layout.Notes):]
	r.send(ctx, b)
	return nil
}
