package expr

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// KeepsLegacy is called for a part of a query whose meaning has been corrected. It reports whether that part
// must keep its earlier meaning, and if so records its place.
func (b *Binder) KeepsLegacy(at syntax.Span) bool {
	if b.Legacy {
		b.Outdated = at
	}
	return b.Legacy
}

// legacyCall returns f, or the overload that a legacy query has in its place.
func (b *Binder) legacyCall(at syntax.Span, name string, f *function, args []*Expr) *function {
	if !b.Legacy || name != "json_extract" {
		return f
	}
	if path := args[1]; !path.IsConstant() || strings.ContainsAny(string(path.Value.Text), `-#*"/:`) {
		b.Outdated = at
	}
	return &function{row: legacyJSONExtract}
}

// legacyJSONExtract takes every dot and bracket for the start of a step, and counts elements only from the first.
func legacyJSONExtract(_ *call, a []value.Value) value.Value {
	found, path := json.RawMessage(a[0].Text), strings.ReplaceAll(strings.TrimPrefix(string(a[1].Text), "$"), "]", "")
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' || r == '[' }) {
		var object map[string]json.RawMessage
		var array []json.RawMessage
		if i, err := strconv.Atoi(step); err == nil && json.Unmarshal(found, &array) == nil && i >= 0 && i < len(array) {
			found = array[i]
		} else if json.Unmarshal(found, &object) == nil {
			found = object[step]
		} else {
			return value.None
		}
	}
	var text *string
	switch err := json.Unmarshal(found, &text); {
	case err == nil && text != nil:
		return value.OfText(*text)
	case err == nil || !json.Valid(found):
		return value.None
	}
	return value.Value{Text: found}
}
