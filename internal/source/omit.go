package source

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
)

// markers are the names of the files and folders that programs leave beside data, and that never hold records.
var markers = []string{
	"_SUCCESS", "_SUCCESS.*", "_metadata", "_common_metadata", "_temporary", "_spark_metadata", "_started_*", "_committed_*", "*.crc", "*_$folder$",
	"__MACOSX", "._*", ".DS_Store", "Thumbs.db", "desktop.ini", "~$*",
}

func isMarker(name string) bool {
	return slices.ContainsFunc(markers, func(marker string) bool { return matches(marker, name) })
}

func matches(pattern, name string) bool {
	matched, _ := filepath.Match(pattern, name) // Find has checked the pattern
	return matched || pattern == name
}

// isDocumentation reports whether a name is that of the text that comes with a data set.
func isDocumentation(name string) bool {
	extension := filepath.Ext(name)
	return slices.Contains([]string{"", ".txt", ".md", ".rst", ".html", ".pdf"}, strings.ToLower(extension)) &&
		slices.Contains([]string{"readme", "license", "licence"}, strings.ToLower(strings.TrimSuffix(name, extension)))
}

// omissions decides what to leave out of a folder or an archive, and remembers whatever might have held records.
type omissions struct {
	count      int
	first, why string
	warnings   []error
}

func (o *omissions) add(path, why string) {
	if o.count == 0 {
		o.first, o.why = path, why
	}
	o.count++
}

// admit reports whether a name matches one part of a glob. As in a shell, a wildcard does not match a dot at the start.
func (o *omissions) admit(part, name, path string) bool {
	switch {
	case !matches(part, name):
	case part == name || !strings.ContainsAny(part[:1], "*?["):
		return true
	case name == "_delta_log":
		o.warnings = append(o.warnings, message.Errorf("%s is a Delta table, whose log is not read: files that it has replaced or deleted are counted too", filepath.Dir(path)))
	case isMarker(name) || name[0] == '.' && part == anyDepth:
	case name[0] == '.':
		o.add(path, "hidden")
	case part == anyDepth && name[0] == '_' && !strings.Contains(name, "="):
		o.add(path, "hidden by its underscore")
	case part == anyDepth && isDocumentation(name):
		o.add(path, "documentation")
	default:
		return true
	}
	return false
}

// admitPath reports whether the parts of a path match those of a glob, or lie in a folder that does.
func (o *omissions) admitPath(pattern, parts []string, path string) bool {
	switch {
	case len(parts) == 0:
		return len(pattern) == 0 || len(pattern) == 1 && pattern[0] == anyDepth
	case len(pattern) == 0:
		return o.admitPath([]string{anyDepth}, parts, path)
	case pattern[0] != anyDepth:
		return (len(parts) == 1 || len(pattern) > 1 || !isGlob(pattern[0])) && o.admit(pattern[0], parts[0], path) && o.admitPath(pattern[1:], parts[1:], path)
	case len(pattern) > 1 && o.admitPath(pattern[1:], parts, path):
		return true
	}
	return (len(parts) > 1 || len(pattern) == 1) && o.admit(anyDepth, parts[0], path) && o.admitPath(pattern, parts[1:], path)
}

func (o *omissions) notes() []error {
	warnings := o.warnings[:min(len(o.warnings), 1)]
	switch o.count {
	case 0:
		return warnings
	case 1:
		return append(warnings, message.Errorf("left out %s, which is %s", o.first, o.why))
	}
	return append(warnings, message.Errorf("left out %s, which is %s, and %d more", o.first, o.why, o.count-1))
}

// explain adds what was left out to an error that says that nothing was found.
func (o *omissions) explain(err error) error {
	if o.count > 0 {
		notes := o.notes()
		return message.Errorf("%w; %w", err, notes[len(notes)-1])
	}
	return err
}
