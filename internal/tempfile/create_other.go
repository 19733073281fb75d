//go:build !windows

package tempfile

import (
	"errors"
	"os"
)

// Create returns a new file in dir, or in the system's folder if dir is empty.
func Create(dir string) (*os.File, error) {
	f, err := os.CreateTemp(dir, "weir-spill-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}
