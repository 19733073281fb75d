package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/standing"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// declaration returns the CREATE STREAM that some settings in JSON stand for.
func declaration(name, settings string) (string, error) {
	var members map[string]json.RawMessage
	if err := json.Unmarshal([]byte(settings), &members); err != nil && settings != "" {
		return "", fmt.Errorf("the settings must be one JSON object: %w", err)
	}
	var columns string
	var clauses, options []string
	for _, key := range slices.Sorted(maps.Keys(members)) {
		var text string
		var err error
		switch member := members[key]; key {
		case "columns":
			columns, err = columnList(member)
		case "time", "slack", "heartbeat":
			text, err = clause(key, member)
			clauses = append(clauses, text)
		default:
			text, err = option(key, member)
			options = append(options, text)
		}
		if err != nil {
			return "", fmt.Errorf("%.40s: %w", key, err)
		}
	}
	if options != nil {
		clauses = append(clauses, " WITH ("+strings.Join(options, ", ")+")")
	}
	return "CREATE STREAM " + syntax.Identifier(name) + columns + strings.Join(clauses, ""), nil
}

func columnList(member json.RawMessage) (string, error) {
	var columns []standing.Column
	d := json.NewDecoder(bytes.NewReader(member))
	d.DisallowUnknownFields()
	if d.Decode(&columns) != nil {
		return "", errors.New(`give a list such as [{"name": "status", "type": "INTEGER"}]`)
	}
	var list []string
	for _, c := range columns {
		t, known := value.TypeNamed(strings.ToLower(c.Type))
		list = append(list, syntax.Identifier(c.Name)+" "+t.String())
		if !known {
			return "", value.NoSuchType(c.Type)
		}
	}
	if list == nil {
		return "", nil
	}
	return " (" + strings.Join(list, ", ") + ")", nil
}

func clause(key string, member json.RawMessage) (string, error) {
	var text string
	switch {
	case json.Unmarshal(member, &text) != nil || text == "":
		return "", errors.New("give text in quotes")
	case key == "time":
		return " ORDERED BY " + syntax.Identifier(text), nil
	case key == "heartbeat" && (text == "0" || strings.EqualFold(text, "none")):
		return " HEARTBEAT NONE", nil
	}
	return " " + strings.ToUpper(key) + " " + syntax.Literal(text), nil
}

func option(key string, member json.RawMessage) (string, error) {
	var truth bool
	texts := []string{""}
	switch {
	case key == "" || strings.Trim(key, "abcdefghijklmnopqrstuvwxyz_") != "":
		return "", errors.New("there is no such setting")
	case json.Unmarshal(member, &truth) == nil && string(member) != "null":
		return fmt.Sprintf("%s = %t", key, truth), nil
	case json.Unmarshal(member, &texts[0]) != nil && json.Unmarshal(member, &texts) != nil || len(texts) == 0 || string(member) == "null":
		return "", errors.New("give text, a list of it, true or false")
	}
	for i, text := range texts {
		texts[i] = key + " = " + syntax.Literal(text)
	}
	return strings.Join(texts, ", "), nil
}
