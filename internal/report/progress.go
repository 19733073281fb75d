package report

import (
	"fmt"
	"strings"
	"time"
)

// ProgressLine describes a pass that has read some bytes out of size, which is
// 0 if it is not known. The line fits a terminal of that many columns.
func ProgressLine(pass, read, size int64, elapsed time.Duration, columns int) string {
	const megabyte, track = 1 << 20, 24
	rate := float64(read) / elapsed.Seconds()
	line := fmt.Sprintf("%s MB at %.0f MB/s", grouped(fmt.Sprint(read/megabyte)), rate/megabyte)
	if size > 0 && read > 0 {
		done := min(1, float64(read)/float64(size))
		left := time.Duration(float64(elapsed) * (1/done - 1)).Round(time.Second)
		filled := bar(done, track)
		line = fmt.Sprintf("%s%s %3.0f%%  %s, %v left", filled, strings.Repeat("·", track-width(filled)), 100*done, line, left)
	}
	if pass > 1 {
		line = fmt.Sprintf("pass %d  %s", pass, line)
	}
	return shorten(line, max(columns-1, 2))
}
