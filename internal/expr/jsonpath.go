package expr

import (
	"errors"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/message"
)

// A jsonPath is the second argument of json_extract.
type jsonPath struct {
	steps []jsonStep
	many  bool // it has a wildcard, so its result is an array of all that it finds
	// wholeKey means that if the steps find nothing, the path's whole text is tried as one key.
	wholeKey bool
}

// A jsonStep chooses among the members of an object, the elements of an array, or both.
type jsonStep struct {
	inObject, inArray bool
	key               string
	index             int  // from the end if it is negative
	all               bool // it takes every member or element
	descends          bool // it takes the value itself, and every object and array within it
}

// parseJSONPath reads a JSONPath as DuckDB has it, a JSON Pointer (RFC 6901), or a JSONPath without its $.
func parseJSONPath(text string) (jsonPath, error) {
	rest, rooted := strings.CutPrefix(text, "$")
	path := jsonPath{wholeKey: !rooted}
	switch {
	case strings.HasPrefix(text, "/"):
		return parseJSONPointer(text)
	case text == "" || text == ".":
		return path, nil
	case !rooted && !strings.ContainsAny(text, ".["):
		return jsonPath{steps: []jsonStep{namedStep(text)}}, nil
	case !rooted && text[0] != '.' && text[0] != '[':
		rest = "." + text
	}
	for rest != "" {
		step, after, ok := cutJSONStep(rest)
		if !ok {
			return path, message.Errorf(`this path is not understood from %.20s on; its steps can be .key, ."key", [0], [-1], [*], .* and ..key`, rest)
		}
		path.steps, path.many, rest = append(path.steps, step), path.many || step.all || step.descends, after
		if step.descends && rest == "" {
			path.steps = append(path.steps, jsonStep{inObject: true, inArray: true, all: true})
		}
	}
	return path, nil
}

func parseJSONPointer(text string) (jsonPath, error) {
	path := jsonPath{wholeKey: true}
	for name := range strings.SplitSeq(text[1:], "/") {
		if strings.Count(name, "~") != strings.Count(name, "~0")+strings.Count(name, "~1") {
			return path, errors.New("in a path that starts with /, write ~0 for ~ and ~1 for a / within a key")
		}
		step := namedStep(strings.ReplaceAll(strings.ReplaceAll(name, "~1", "/"), "~0", "~"))
		step.inArray = step.index >= 0 && strconv.Itoa(step.index) == name
		path.steps = append(path.steps, step)
	}
	return path, nil
}

// namedStep returns the step to a member, or to an element if the name is a number.
func namedStep(name string) jsonStep {
	index, err := strconv.Atoi(name)
	return jsonStep{inObject: true, key: name, inArray: err == nil, index: index}
}

func cutJSONStep(text string) (_ jsonStep, rest string, ok bool) {
	switch {
	case strings.HasPrefix(text, "["):
		return cutJSONIndex(text[1:])
	case strings.HasPrefix(text, ".["):
		return cutJSONIndex(text[2:])
	case strings.HasPrefix(text, ".**") || strings.HasPrefix(text, "..*"):
		return jsonStep{descends: true}, text[3:], true
	case strings.HasPrefix(text, ".."):
		return jsonStep{descends: true}, text[1:], !strings.HasPrefix(text, "...")
	case strings.HasPrefix(text, ".*"):
		return jsonStep{inObject: true, all: true}, text[2:], true
	case strings.HasPrefix(text, `."`):
		return cutQuotedKey(text[2:])
	case !strings.HasPrefix(text, "."):
		return jsonStep{}, "", false
	}
	name := text[1:]
	if end := strings.IndexAny(name, ".["); end >= 0 {
		name, rest = name[:end], name[end:]
	}
	return namedStep(name), rest, name != "" && !strings.Contains(name, "]")
}

// cutJSONIndex reads what follows a [. The index # is the array's length, so #-1 is its last element.
func cutJSONIndex(text string) (step jsonStep, rest string, ok bool) {
	index, rest, closed := strings.Cut(text, "]")
	switch {
	case index == "*":
		return jsonStep{inArray: true, all: true}, rest, closed
	case index == "#":
		return jsonStep{}, rest, closed
	case strings.HasPrefix(index, "#-"):
		index = index[1:]
	}
	n, err := strconv.Atoi(index)
	return jsonStep{inArray: true, index: n}, rest, closed && err == nil
}

// cutQuotedKey reads what follows an opening quote. A backslash escapes a quote or another backslash.
func cutQuotedKey(text string) (_ jsonStep, rest string, ok bool) {
	var key []byte
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			return jsonStep{inObject: true, key: string(key)}, text[i+1:], true
		} else if strings.HasPrefix(text[i:], `\"`) || strings.HasPrefix(text[i:], `\\`) {
			i++
		}
		key = append(key, text[i])
	}
	return jsonStep{}, "", false
}
