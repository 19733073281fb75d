package timestamp

import (
	"encoding/binary"
	"time"

	"github.com/weirstream/weir/internal/value"
)

// A Formatter writes times as value.Append does, but works out the date and the zone's offset only when
// they differ from those of the time before. It is not safe for concurrent use.
type Formatter struct {
	zone     *time.Location
	offsets  Offsets
	day      Period // the times that have the date and the suffix
	midnight int64  // that their clock counts from
	date     []byte
	period   Period // the times that have the suffix
	suffix   []byte
}

// NewFormatter returns a formatter of times in a zone.
func NewFormatter(zone *time.Location) *Formatter { return &Formatter{zone: zone} }

func (f *Formatter) turnTo(t int64) {
	const day = 86400 * second
	if !f.period.Has(t) {
		f.period = f.offsets.At(t, f.zone)
		f.suffix = time.UnixMicro(t).In(f.zone).AppendFormat(f.suffix[:0], "Z07:00")
	}
	f.midnight = value.Floor(t+f.period.Offset, day) - f.period.Offset
	f.day = Period{From: max(f.midnight, f.period.From), To: min(f.midnight+day, f.period.To)}
	local := time.UnixMicro(t + f.period.Offset).UTC()
	if y, m, d := local.Date(); y >= 0 && y <= 9999 {
		f.date = append(AppendPair(AppendPair(f.date[:0], y/100), y%100), '-')
		f.date = AppendPair(append(AppendPair(f.date, int(m)), '-'), d)
	} else {
		f.date = local.AppendFormat(f.date[:0], time.DateOnly)
	}
}

// AppendDate appends the date of a time, as in 2026-03-02.
func (f *Formatter) AppendDate(b []byte, t int64) []byte {
	if !f.day.Has(t) {
		f.turnTo(t)
	}
	return append(b, f.date...)
}

// Append appends a time as time.RFC3339Nano has it.
func (f *Formatter) Append(b []byte, t int64) []byte {
	b = append(f.AppendDate(b, t), 'T')
	seconds, micros := uint64(t-f.midnight)/1e6, int(uint64(t-f.midnight)%1e6)
	// The three parts are split into their digits at once. Multiplying by 103 and shifting divides each by 10.
	parts := seconds/3600 | seconds/60%60<<24 | seconds%60<<48
	tens := parts * 103 >> 10 & 0x000f00000f00000f
	b = binary.LittleEndian.AppendUint64(b, tens|(parts-10*tens)<<8|zeroClock)
	if micros != 0 {
		b = AppendPair(AppendPair(AppendPair(append(b, '.'), micros/10000), micros/100%100), micros%100)
		for b[len(b)-1] == '0' {
			b = b[:len(b)-1]
		}
	}
	return append(b, f.suffix...)
}

// AppendPair appends a number from 0 to 99 as two digits.
func AppendPair(b []byte, n int) []byte { return append(b, byte('0'+uint(n)/10), byte('0'+uint(n)%10)) }
