package source

import (
	"errors"
	"math"
	"os"
	"syscall"
)

// firstData returns an offset before which a sparse file has only NULs.
func firstData(file *os.File) int64 {
	const seekData = 3
	offset, err := file.Seek(0, seekData)
	if errors.Is(err, syscall.ENXIO) { // it is all hole
		return math.MaxInt64
	} else if err != nil {
		return 0
	}
	return offset
}
