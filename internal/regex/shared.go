package regex

import (
	"regexp"
	"slices"
	"sync"
)

// recent has the Regexps that Shared last made, the oldest first.
var recent struct {
	sync.Mutex
	list []*Regexp
}

// Shared returns a Regexp that matches where any of some patterns does, at about the cost of one. There
// must be at least one, and Groups, Find and FindAll go by the first alone. It remembers the last few
// that it made, so that the inputs and the workers of a job need not each compile and analyse the patterns.
func Shared(patterns ...string) (*Regexp, error) {
	const most = 8
	recent.Lock()
	defer recent.Unlock()
	for _, re := range recent.list {
		if slices.EqualFunc(re.std, patterns, func(std *regexp.Regexp, pattern string) bool { return std.String() == pattern }) {
			return re, nil
		}
	}
	re, err := compile(patterns)
	if err != nil {
		return nil, err
	}
	if len(recent.list) == most {
		recent.list = slices.Delete(recent.list, 0, 1)
	}
	recent.list = append(recent.list, re)
	return re, nil
}
