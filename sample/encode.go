package sample

import (
	"slices"

	"github.com/weirstream/weir/internal/envelope"
)

// seal appends an envelope whose parameters end with the seed.
func (s *stream) seal(b []byte, kind envelope.Kind, params, payload envelope.Writer) ([]byte, error) {
	params.Word(s.seed)
	return envelope.Envelope{Kind: kind, Params: params, Payload: payload}.Append(b), nil
}

func readSize(r *envelope.Reader) int { return int(r.Count("a size", maxSize)) }

func (s *stream) write(w *envelope.Writer) {
	w.Count(s.total)
	w.Word(s.state)
}

func (s *stream) read(r *envelope.Reader) {
	s.total, s.state = r.Count("the total", maxTotal), r.Word()
}

func writeRecord(w *envelope.Writer, r record) {
	w.Count(r.position)
	w.String(string(r.data))
}

func readRecord(r *envelope.Reader, last int64) record {
	position := r.Count("a position", last)
	if position == 0 {
		r.Fail("a position is 0")
	}
	return newRecord(position, r.Bytes("an item"))
}

func writeRecords(w *envelope.Writer, records []record) {
	w.Count(int64(len(records)))
	for _, r := range records {
		writeRecord(w, r)
	}
}

// readRecords reads records with distinct positions up to last.
func readRecords(r *envelope.Reader, last int64) []record {
	records := make([]record, r.Len("the number of items", 2))
	positions := make([]int64, len(records))
	for i := range records {
		records[i] = readRecord(r, last)
		positions[i] = records[i].position
	}
	slices.Sort(positions)
	if len(slices.Compact(positions)) < len(records) {
		r.Fail("it lists a position twice")
	}
	return records
}
