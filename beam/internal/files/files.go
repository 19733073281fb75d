// Package files lists and reads files through Beam's file systems: local, s3:// and gs://.
package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/gcs"   // for gs://
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local" // for a plain path
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/s3"    // for s3://
	"golang.org/x/sync/errgroup"

	"github.com/weirstream/weir/internal/source"
)

// A File is a path with its size.
type File struct {
	Path string
	Size int64
}

func scheme(path string) string {
	if name, _, found := strings.Cut(path, "://"); found {
		return name
	}
	return ""
}

// with gives use the file system of a path. Beam's panic when they cannot be set up.
func with(ctx context.Context, path string, use func(filesystem.Interface) error) (err error) {
	if !slices.Contains([]string{"", "s3", "gs"}, scheme(path)) {
		return fmt.Errorf("%s: a path is local, or starts with s3:// or gs://", path)
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s: %v", path, cause)
		}
	}()
	fs, err := filesystem.New(ctx, path)
	if err != nil {
		return err
	}
	return errors.Join(use(fs), fs.Close())
}

// List returns the files that some paths or globs stand for. Each must stand for some.
func List(ctx context.Context, globs []string) (all []File, _ error) {
	for _, glob := range globs {
		err := with(ctx, glob, func(fs filesystem.Interface) error {
			found, err := match(ctx, fs, glob)
			all = append(all, found...)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func match(ctx context.Context, fs filesystem.Interface, glob string) ([]File, error) {
	if scheme(glob) == "" {
		return matchLocal(glob)
	}
	paths, err := fs.List(ctx, glob)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", glob, err)
	}
	paths = slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "/") })
	if len(paths) == 0 {
		return nil, fmt.Errorf("no file matches %s", glob)
	}
	slices.Sort(paths)
	found := make([]File, len(paths))
	var asking errgroup.Group
	asking.SetLimit(32)
	for i, path := range paths {
		asking.Go(func() (err error) {
			found[i].Path = path
			found[i].Size, err = fs.Size(ctx, path)
			return err
		})
	}
	return found, asking.Wait()
}

// matchLocal finds the files that weir itself would read.
func matchLocal(glob string) (found []File, _ error) {
	files, err := source.Find(glob)
	if err != nil {
		return nil, err
	}
	for _, f := range files {
		if !f.Rereadable() {
			return nil, fmt.Errorf("%s is not a plain file, so a cluster's workers cannot read it", f.Path)
		} else if f.ChoosesMembers() {
			return nil, fmt.Errorf("%s: a cluster reads all the members of an archive, or none", glob)
		}
		for _, note := range f.Notes() {
			fmt.Fprintln(os.Stderr, "weir:", note)
		}
		found = append(found, File{f.Path, f.Size()})
	}
	return found, nil
}

// Write makes a file.
func Write(ctx context.Context, path string, data []byte) error {
	return with(ctx, path, func(fs filesystem.Interface) error { return filesystem.Write(ctx, fs, path, data) })
}

// Take returns what a file holds, and removes it.
func Take(ctx context.Context, path string) (data []byte, _ error) {
	err := with(ctx, path, func(fs filesystem.Interface) error {
		r, err := fs.OpenRead(ctx, path)
		if err != nil {
			return err
		}
		data, err = io.ReadAll(r)
		if err = errors.Join(err, r.Close()); err != nil {
			return fmt.Errorf("%s cannot be read: %w", path, err)
		} else if remover, ok := fs.(filesystem.Remover); ok {
			_ = remover.Remove(ctx, path) // it is small, and the answer matters more
		}
		return nil
	})
	return data, err
}
