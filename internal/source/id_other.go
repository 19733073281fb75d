//go:build !unix

package source

// ID is a number that a file keeps when it is renamed, or 0 if there is none.
func (File) ID() uint64 { return 0 }
