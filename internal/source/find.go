package source

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
)

// anyDepth is the part of a glob that stands for any number of folders.
const anyDepth = "**"

func isGlob(path string) bool { return strings.ContainsAny(path, "*?[") }

// Find returns the files that a path stands for, in the order of their names. The path may be a file, a
// folder, a glob, or an archive followed by a glob of its members. A file of that very name comes first.
func Find(path string) ([]File, error) {
	if IsFolder(path) {
		return new(finder).run(path, []string{anyDepth}, "the folder %s has no files to read")
	}
	f, err := Stat(path)
	if err == nil || kafka.Is(path) || path == Stdin {
		return []File{f}, err
	}
	root, pattern := splitGlob(path)
	if info, statErr := os.Stat(root); !isGlob(path) && (statErr != nil || !info.Mode().IsRegular() || len(pattern) == 0) {
		return nil, err
	}
	for _, part := range pattern {
		if _, err := filepath.Match(part, ""); err != nil {
			return nil, misuse.Errorf("%s is not a valid pattern of file names", path)
		}
	}
	w := &finder{repeats: !slices.Contains(pattern, anyDepth)}
	files, err := w.run(root, pattern, "")
	if err == nil && len(files) == 0 {
		err = message.Errorf("no file matches %s", path)
	}
	return files, err
}

// IsFolder reports whether a path names one.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() && path != Stdin
}

// splitGlob returns the longest start of a path that exists, and the parts of the rest.
func splitGlob(path string) (root string, pattern []string) {
	for root = filepath.Clean(path); root != filepath.Dir(root); root = filepath.Dir(root) {
		if _, err := os.Stat(root); err == nil {
			break
		}
		pattern = slices.Insert(pattern, 0, filepath.Base(root))
	}
	return root, pattern
}

// A finder collects the files that match a glob.
type finder struct {
	repeats bool // a file that links give several names is read under each

	files    []File
	folders  []string // that match the whole glob
	archives []File   // that match its start, and so may be archives that have the rest
	links    []step   // put off, so that what has a name of its own is found by that
	visited  map[step]bool
	omitted  omissions
	pattern  []string
}

// A step is a path, and how many parts of the glob it has matched.
type step struct {
	path    string
	matched int
}

func (w *finder) run(root string, pattern []string, ifNone string) ([]File, error) {
	if err := w.search(pattern, root); err != nil {
		return nil, err
	}
	// A glob that matches some files means those alone, and not the folders beside them.
	if folders := w.folders; len(w.files) == 0 && len(folders) > 0 {
		w.repeats = false
		if err := w.search([]string{anyDepth}, folders...); err != nil {
			return nil, err
		}
	} else if len(folders) > 0 {
		w.omitted.warnings = append(w.omitted.warnings, message.Errorf("the glob also matches folders such as %s, which are left out; %s reads into folders", folders[0], anyDepth))
	}
	if len(w.files) == 0 {
		w.files = slices.DeleteFunc(w.archives, func(f File) bool { return f.Container() != Archive })
	}
	if len(w.files) == 0 && ifNone != "" {
		return nil, w.omitted.explain(message.Errorf(ifNone, root))
	} else if len(w.files) == 0 {
		return nil, nil
	}
	slices.SortStableFunc(w.files, func(a, b File) int {
		return slices.Compare(strings.Split(a.Path, string(filepath.Separator)), strings.Split(b.Path, string(filepath.Separator)))
	})
	w.files[0].AddNotes(w.omitted.notes()...)
	return w.files, nil
}

func (w *finder) search(pattern []string, roots ...string) error {
	w.pattern, w.visited = pattern, map[step]bool{}
	for _, root := range roots {
		w.links = append(w.links, step{root, 0})
	}
	for ; len(w.links) > 0; w.links = w.links[1:] {
		link := w.links[0]
		target, err := filepath.Abs(link.path)
		if err == nil {
			target, err = filepath.EvalSymlinks(target)
		}
		if err != nil {
			w.omitted.add(link.path, "a link to nothing")
		} else if err := w.visit(link, target); err != nil {
			return err
		}
	}
	return nil
}

// visit goes on from a path, whose target is that path without any links.
func (w *finder) visit(at step, target string) error {
	if w.visited[step{target, at.matched}] && !w.repeats {
		return nil
	}
	w.visited[step{target, at.matched}] = true
	info, err := os.Stat(at.path)
	f, rest := File{Path: at.path, info: info}, w.pattern[at.matched:]
	switch {
	case errors.Is(err, fs.ErrNotExist): // it has just been removed
	case err != nil:
		return f.wrap(err)
	case info.IsDir() && len(rest) == 0:
		w.folders = append(w.folders, at.path)
	case info.IsDir():
		return w.list(at, target)
	case len(rest) > 0:
		f.within = strings.Join(rest, "/")
		w.archives = append(w.archives, f)
	case info.Mode().IsRegular() || w.repeats:
		w.files = append(w.files, f)
	default:
		w.omitted.add(at.path, "not a regular file")
	}
	return nil
}

// list visits the entries of a folder that match the next part of the glob.
func (w *finder) list(at step, target string) error {
	part, last := w.pattern[at.matched], at.matched == len(w.pattern)-1
	if part == anyDepth && !last {
		if err := w.visit(step{at.path, at.matched + 1}, target); err != nil {
			return err
		}
	}
	entries, err := os.ReadDir(at.path)
	if err != nil {
		return File{Path: at.path}.wrap(err)
	}
	for _, entry := range entries {
		next, link := step{filepath.Join(at.path, entry.Name()), at.matched + 1}, entry.Type()&fs.ModeSymlink != 0
		if part == anyDepth && (entry.IsDir() || link && IsFolder(next.path)) {
			next.matched--
		} else if part == anyDepth && !last {
			continue
		}
		switch {
		case !last && entry.Name()[0] == '.' && part[0] != '.':
		case !w.omitted.admit(part, entry.Name(), next.path):
		case link:
			w.links = append(w.links, next)
		default:
			if err := w.visit(next, filepath.Join(target, entry.Name())); err != nil {
				return err
			}
		}
	}
	return nil
}
