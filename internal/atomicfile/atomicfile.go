// Package atomicfile replaces a file so that, whatever happens, it holds either
// all of the old contents or all of the new.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Check returns the error that Write would meet at its first step.
func Check(path string) error {
	target, info := resolve(path)
	switch {
	case info != nil && info.IsDir():
		return fmt.Errorf("%s: it is a folder", path)
	case info != nil && !info.Mode().IsRegular():
		return nil
	}
	f, err := create(target)
	if err == nil {
		err = errors.Join(f.Close(), os.Remove(f.Name()))
	}
	return named(path, err)
}

// Write replaces the file, or the one it links to, and keeps its permissions.
// A device or a pipe is written to directly.
func Write(path string, data []byte) error {
	target, info := resolve(path)
	if info != nil && !info.Mode().IsRegular() {
		return named(path, os.WriteFile(path, data, 0o666))
	}
	f, err := create(target)
	if err != nil {
		return named(path, err)
	}
	if info != nil {
		_ = f.Chmod(info.Mode().Perm()) // some file systems have no permissions
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	closeErr := f.Close()
	if err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(f.Name(), target)
	}
	if err != nil {
		_ = os.Remove(f.Name())
		return named(path, err)
	}
	if dir, err := os.Open(filepath.Dir(target)); err == nil {
		_, _ = dir.Sync(), dir.Close() // not every system can sync a folder
	}
	return nil
}

// resolve follows links. The information is nil if there is no such file yet.
func resolve(path string) (string, fs.FileInfo) {
	info, err := os.Stat(path)
	if err != nil {
		return path, nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return path, info
}

func create(target string) (*os.File, error) {
	return os.OpenFile(filepath.Join(filepath.Dir(target), ".weir-"+rand.Text()[:10]), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// named puts the user's path in place of the temporary one.
func named(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}
