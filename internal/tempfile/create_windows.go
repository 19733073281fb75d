package tempfile

import (
	"cmp"
	"crypto/rand"
	"os"
	"path/filepath"
)

// Create returns a new file in dir, or in the system's folder if dir is empty.
func Create(dir string) (*os.File, error) {
	const deleteOnClose = 0x04000000 // FILE_FLAG_DELETE_ON_CLOSE
	path := filepath.Join(cmp.Or(dir, os.TempDir()), "weir-spill-"+rand.Text())
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL|deleteOnClose, 0o600)
}
