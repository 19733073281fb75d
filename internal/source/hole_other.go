//go:build !linux

package source

import "os"

// firstData returns an offset before which a sparse file has only NULs.
func firstData(*os.File) int64 { return 0 }
