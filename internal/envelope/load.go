package envelope

// Load builds a summary from an envelope's parameters, reads the payload into
// it, and only then replaces *into.
func Load[T any](into *T, data []byte, kind Kind, read func(*T, *Reader), build func(*Reader) (*T, error)) error {
	e, err := Open(data, kind)
	if err != nil {
		return err
	}
	params, payload := NewReader(e.Params), NewReader(e.Payload)
	s, err := build(params)
	if err != nil {
		params.Fail("%v", err)
	}
	if err := params.Close(); err != nil {
		return err
	}
	read(s, payload)
	if err := payload.Close(); err != nil {
		return err
	}
	*into = *s
	return nil
}
