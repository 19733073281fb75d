package expr

import (
	"strconv"
	"time"

	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// layouts has Go's spelling of the directives that strftime may leave to package time.
var layouts = map[byte]string{
	'Y': "2006", 'y': "06", 'e': "_2", 'j': "002", 'B': "January", 'A': "Monday", 'I': "03", 'p': "PM", 'z': "-0700", 'Z': "MST", 'F': time.DateOnly,
}

// strftime takes its format as either argument, since dialects differ.
func strftime(c *call, at value.Value, format []byte, argument int) value.Value {
	b, t, pair := c.room(), c.local(at.Num), timestamp.AppendPair
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	for i := 0; i < len(format); i++ {
		if format[i] != '%' || i+1 == len(format) {
			b = append(b, format[i])
			continue
		}
		i++
		switch directive, usualYear := format[i], year >= 0 && year <= 9999; {
		case directive == '%':
			b = append(b, '%')
		case directive == 'Y' && usualYear:
			b = pair(pair(b, year/100), year%100)
		case directive == 'm':
			b = pair(b, int(month))
		case directive == 'd':
			b = pair(b, day)
		case directive == 'H':
			b = pair(b, hour)
		case directive == 'M':
			b = pair(b, minute)
		case directive == 'S':
			b = pair(b, second)
		case directive == 'F' && usualYear:
			b = append(pair(pair(b, year/100), year%100), '-')
			b = pair(append(pair(b, int(month)), '-'), day)
		case directive == 'T':
			b = pair(append(pair(append(pair(b, hour), ':'), minute), ':'), second)
		case directive == 'a':
			b = append(b, t.Weekday().String()[:3]...)
		case directive == 'b':
			b = append(b, month.String()[:3]...)
		case directive == 'f':
			micros := t.Nanosecond() / 1000
			b = pair(pair(pair(b, micros/10000), micros/100%100), micros%100)
		case directive == 's':
			b = strconv.AppendInt(b, time.UnixMicro(at.Num).Unix(), 10)
		case directive == 'w':
			b = append(b, '0'+byte(t.Weekday()))
		case layouts[directive] == "":
			return c.refuse(argument, "%q is not a part of a time that can be written", format[i-1:i+1])
		default:
			b = time.UnixMicro(at.Num).In(c.Zone).AppendFormat(b, layouts[directive])
		}
	}
	return c.keep(b)
}
