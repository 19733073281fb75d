package follow

import (
	"sync"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// mostDecoders is the most goroutines that decode one input. More would only wait for the one that takes the records.
const mostDecoders = 4

// A decoder turns chunks into batches, one at a time.
//
// An input may have several. Its reader then gives them the chunks in turn, and sends each batch on
// before it has been filled. The merge waits for the batch that it has received, so the batches have
// the same records and the same order as with one decoder.
type decoder struct {
	worker    *input.Worker
	collector Collector
	into      Buffer
	text      []byte // that holds its chunk, if it runs beside the reader
	busy      sync.WaitGroup
}

func newDecoder(c Collector) *decoder {
	d := &decoder{collector: c}
	d.worker = input.NewWorker(func(l *record.Layout, b *record.Batch) error { return c.Collect(l, b, d.into) })
	return d
}

// addDecoders gives the input as many decoders as it may have, unless the meaning of a record depends on those before it.
func (r *fileReader) addDecoders(most int) {
	if _, groups := r.decoders[0].collector.(Grouper); groups || r.decoders[0].worker.NeedsOrder() {
		return
	}
	for len(r.decoders) < most {
		r.decoders = append(r.decoders, newDecoder(r.merge.newCollector()))
	}
}

// decode fills a batch from the cursor's last chunk, or starts to. Batch.await gives any error.
func (r *fileReader) decode(chunk source.Chunk, b *Batch) {
	d := r.decoders[r.chunks%len(r.decoders)]
	r.chunks++
	work := func() {
		d.into = b.Buffer
		b.err = d.worker.Take(r.Opened, chunk, &r.merge.reader.Input)
		b.faults = d.worker.TakeFaults()
	}
	if len(r.decoders) == 1 {
		work()
		return
	}
	d.busy.Wait()
	d.text = r.Cursor.Detach(d.text)
	b.decoded.Add(1)
	d.busy.Go(func() {
		defer b.decoded.Done()
		work()
	})
}

// workers waits for the decoders to finish their chunks, and returns their workers.
func (r *fileReader) workers() (all []*input.Worker) {
	for _, d := range r.decoders {
		d.busy.Wait()
		all = append(all, d.worker)
	}
	return all
}

// await waits until the batch has been filled. If that has failed, the batch becomes the end of its input.
func (b *Batch) await() {
	b.decoded.Wait()
	if b.err != nil {
		b.Reset()
		*b = Batch{Buffer: b.Buffer, File: b.File, Timed: b.Timed, end: &input.FileReading{Err: b.err}}
	}
}
