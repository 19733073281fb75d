package source

import (
	"net/url"
	"path/filepath"
	"strings"
)

// A Partition is a column that a folder gives to the files in it, by being named key=value as Hive does.
type Partition struct {
	Key   string
	Value []byte // nil for NULL
}

// Partitions returns those of the folders in the file's path, the innermost first.
func (f File) Partitions() (all []Partition) {
	if f.topic != nil {
		return nil
	}
	parts := strings.Split(filepath.ToSlash(f.Path), "/")
	for i := len(parts) - 2; i >= 0; i-- {
		key, value, found := strings.Cut(parts[i], "=")
		if !found || key == "" {
			continue
		}
		p := Partition{Key: unescape(key)}
		if value != "__HIVE_DEFAULT_PARTITION__" {
			p.Value = append([]byte{}, unescape(value)...)
		}
		all = append(all, p)
	}
	return all
}

// unescape leaves text as it is if a % in it starts no escape, since it was then not escaped at all.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}
