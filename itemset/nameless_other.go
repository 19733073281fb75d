//go:build !windows

package itemset

import (
	"errors"
	"os"
)

// createNameless returns a file that is gone once it is closed, even by a crash.
func createNameless(dir string) (*os.File, error) {
	f, err := os.CreateTemp(dir, "weir-spill-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}
