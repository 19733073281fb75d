package kafka

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"
)

// A schema registry's serializers put the ID of a schema before each value:
//
//	00, 4 bytes of ID            Confluent, and those that copy it
//	00, 8 bytes of ID            Apicurio before version 3
//	01, 16 bytes of GUID         Confluent
//	03, 00 or 05, 16 of UUID     AWS Glue, where 05 means that the rest is packed with zlib
//
// Nothing there says whether the rest is JSON, Avro or Protobuf.

const (
	confluentID, confluentGUID, glue = 0, 1, 3
	gluePlain, glueZlib              = 0, 5
)

// prefixSize returns the length of the registry's prefix that a value has, or 0. It takes any ID after 00 for a short one.
func prefixSize(value []byte) int {
	switch {
	case len(value) == 0 || value[0] > glue:
	case value[0] == confluentID && len(value) >= 5 && value[1] == 0: // IDs are far below 2^24, and text in UTF-16 is not
		return 5
	case value[0] == confluentGUID && len(value) >= 17 && isUUID(value[1:]):
		return 17
	case value[0] == glue && len(value) >= 18 && (value[1] == gluePlain || value[1] == glueZlib):
		return 18
	}
	return 0
}

// isUUID checks the version and the variant. It tells a GUID from text that starts with Ctrl-A, as a row of Hive may.
func isUUID(id []byte) bool { return id[6]>>4 >= 1 && id[6]>>4 <= 8 && id[8]>>6 == 2 }

// valueOf returns a message's value, without the prefix if it is JSON. Confluent's serializers can put the prefix
// in a header instead. A value that is not JSON then gets it back, so that Encoded knows it.
func valueOf(r *kgo.Record) []byte {
	for _, h := range r.Headers {
		if h.Key == "__value_schema_id" && prefixSize(h.Value) > 0 && len(r.Value) > 0 && !isJSON(r.Value) {
			return slices.Concat(h.Value, r.Value)
		}
	}
	return unwrap(r.Value)
}

// unwrap returns the JSON that follows a registry's prefix. It returns any other value as it is.
func unwrap(value []byte) []byte {
	size := prefixSize(value)
	if size == 0 {
		return value
	}
	payload := value[size:]
	switch {
	case value[0] == confluentID && len(value) > 9 && binary.BigEndian.Uint32(value[1:]) == 0 && isJSON(value[9:]):
		return value[9:]
	case value[0] == glue && value[1] == glueZlib:
		payload = inflate(payload)
	}
	if isJSON(payload) {
		return payload
	}
	return value
}

// inflate returns nil if the data is damaged or unpacks to too much.
func inflate(packed []byte) []byte {
	const limit = 4 * batchSize
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil
	}
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil || len(data) > limit {
		return nil
	}
	return data
}

// isJSON reports whether a payload is an object, an array or a string. One that only starts like a record also
// counts, so that it is reported as bad JSON. A number does not, since one byte of Avro may look like one.
func isJSON(payload []byte) bool {
	payload = bytes.TrimLeft(payload, " \t\r\n")
	if bytes.HasPrefix(payload, []byte(`{"`)) || bytes.HasPrefix(payload, []byte(`[{"`)) {
		return bytes.IndexByte(payload, 0) < 0
	}
	return len(payload) > 0 && (payload[0] == '{' || payload[0] == '[' || payload[0] == '"') && json.Valid(payload)
}

// Encoded describes a line of a batch that has a registry's prefix, and so is not JSON. For any other it returns "".
func Encoded(line []byte) string {
	if len(line) == 0 || line[0] > glue {
		return ""
	}
	value := line[:min(len(line), 40)]
	value = bytes.ReplaceAll(bytes.ReplaceAll(value, []byte(`\n`), []byte("\n")), []byte(`\r`), []byte("\r"))
	switch prefixSize(value) {
	case 5:
		return fmt.Sprintf("Avro or Protobuf in Schema Registry's framing (schema ID %d)", binary.BigEndian.Uint32(value[1:]))
	case 17:
		return fmt.Sprintf("Avro or Protobuf in Schema Registry's framing (schema GUID %x)", value[1:17])
	case 18:
		return fmt.Sprintf("Avro or Protobuf in the framing of AWS Glue Schema Registry (schema version %x)", value[2:18])
	}
	return ""
}
