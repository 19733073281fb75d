package quantile

import "github.com/weirstream/weir/internal/envelope"

// load builds a summary from an envelope's parameters, reads the payload into
// it, and only then replaces *into.
func load[T any](into *T, data []byte, kind envelope.Kind, read func(*T, *envelope.Reader), build func(*envelope.Reader) (*T, error)) error {
	e, err := envelope.Open(data, kind)
	if err != nil {
		return err
	}
	params, payload := envelope.NewReader(e.Params), envelope.NewReader(e.Payload)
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
