//go:build !amd64 || purego

package record

// matchScalars leaves every line to matchLine in this build.
func (d *jsonDecoder) matchScalars(start, first int) (_, _ int, differs bool) {
	return start, first, false
}
