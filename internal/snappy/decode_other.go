//go:build !amd64 || purego

package snappy

import "github.com/klauspost/compress/snappy"

func decode(out, block []byte, _ int) bool {
	_, err := snappy.Decode(out, block)
	return err == nil
}
