package expr

import (
	"bytes"
	"encoding/json"
	"iter"

	"github.com/weirstream/weir/internal/value"
)

const jsonSpace = " \t\r\n"

// jsonExtract returns the value at a path: a string without its quotes, and anything else as it is written.
func jsonExtract(c *call, a []value.Value) value.Value {
	path, ok := prepare(c, a, 1, parseJSONPath)
	if !ok {
		return value.None
	}
	if !path.many {
		found, valid := scanJSON(a[0].Text, path.steps)
		if valid && found == nil && path.wholeKey {
			found, _ = scanJSON(a[0].Text, []jsonStep{{inObject: true, key: value.String(a[1].Text)}})
		}
		if valid {
			return jsonResult(found)
		}
	}
	document := bytes.Trim(a[0].Text, jsonSpace)
	if !validJSON(document) {
		return value.None
	}
	found, ok := followJSON(document, path.steps)
	if len(found) == 0 && ok && path.wholeKey && !path.many {
		found, ok = followJSON(document, []jsonStep{{inObject: true, key: value.String(a[1].Text)}})
	}
	switch {
	case !ok:
		return c.fail("this path would read more than the limit of %d MB in one value; give it fewer wildcards", mostBatchText>>20)
	case path.many:
		return c.keep(append(append(append(c.room(), '['), bytes.Join(found, []byte{','})...), ']'))
	case len(found) == 0:
		return value.None
	}
	return jsonResult(found[0])
}

func jsonResult(found []byte) value.Value {
	switch {
	case found == nil || string(found) == "null":
		return value.None
	case found[0] == '"':
		return value.Value{Text: unquoteJSON(found)}
	}
	return value.Value{Text: found}
}

// validJSON also allows NaN and Infinity, which Python writes.
func validJSON(text []byte) bool {
	_, valid := scanJSON(text, nil)
	for _, word := range [...]string{"NaN", "Infinity"} {
		if !valid && bytes.Contains(text, value.Bytes(word)) {
			text = bytes.ReplaceAll(text, value.Bytes(word), []byte{'0'})
			_, valid = scanJSON(text, nil)
		}
	}
	return valid
}

func unquoteJSON(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	var text string // which is on the heap, and so is declared only when it is needed
	if json.Unmarshal(quoted, &text) != nil {
		return quoted[1 : len(quoted)-1]
	}
	return []byte(text)
}

// followJSON returns the values that some steps lead to, and false if finding them takes too much work.
func followJSON(document []byte, steps []jsonStep) (found [][]byte, ok bool) {
	const costOfValue = 24 // the bytes of a slice
	found = [][]byte{document}
	budget := mostBatchText // only descending can find the same bytes more than once
	for _, step := range steps {
		var next [][]byte
		for _, parent := range found {
			if !step.descends {
				next = step.appendChosen(next, parent)
				continue
			}
			next = append(next, parent)
			for i := len(next) - 1; i < len(next); i++ {
				if budget -= len(next[i]) + costOfValue; budget < 0 {
					return nil, false
				}
				for _, child := range jsonChildren(next[i]) {
					if child[0] == '{' || child[0] == '[' {
						next = append(next, child)
					}
				}
			}
		}
		found = next
	}
	return found, true
}

// appendChosen appends what the step takes from a value. Of members with the same key it takes the last.
func (s jsonStep) appendChosen(list [][]byte, parent []byte) [][]byte {
	object := parent[0] == '{'
	if object && !s.inObject || !object && !s.inArray {
		return list
	}
	start := len(list)
	for key, child := range jsonChildren(parent) {
		if s.all || !object || string(unquoteJSON(key)) == s.key {
			list = append(list, child)
		}
	}
	if s.all {
		return list
	}
	at := start + s.index
	if object {
		at = len(list) - 1
	} else if s.index < 0 {
		at = len(list) + s.index
	}
	if at < start || at >= len(list) {
		return list[:start]
	}
	return append(list[:start], list[at])
}

// jsonChildren yields the members of an object with their quoted keys, or the elements of an array with nil.
// The text must be valid, with no space around it.
func jsonChildren(text []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, child []byte) bool) {
		if text[0] != '{' && text[0] != '[' {
			return
		}
		var key []byte
		start, depth := 1, 0
		for i := 1; i < len(text); i++ {
			switch c := text[i]; {
			case c == '"':
				for i++; text[i] != '"'; i++ {
					if text[i] == '\\' {
						i++
					}
				}
			case c == '{' || c == '[':
				depth++
			case depth > 0 && (c == '}' || c == ']'):
				depth--
			case depth == 0 && c == ':':
				key, start = bytes.Trim(text[start:i], jsonSpace), i+1
			case depth == 0 && (c == ',' || c == '}' || c == ']'):
				child := bytes.Trim(text[start:i], jsonSpace)
				if len(child) == 0 || !yield(key, child) {
					return
				}
				start = i + 1
			}
		}
	}
}
