package cli

import (
	"fmt"
	"os"

	"github.com/weirstream/weir/internal/atomicfile"
	"github.com/weirstream/weir/internal/datasketches"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/source"
)

// The values of --save-format.
const (
	formatWeir    = "weir"
	formatStrings = "datasketches"
	formatLongs   = "datasketches-longs"
)

// sketch reports whether the summary is to be saved for DataSketches.
func (o *output) sketch() bool { return o.saveFormat == formatStrings || o.saveFormat == formatLongs }

// checkSave finds out before a long run that its summary could not be saved.
func checkSave(path string, sketch bool) error {
	switch {
	case path == "":
		return nil
	case path == source.Stdin && columns(os.Stdout) > 0:
		return misuse.Errorf("--save - writes binary data; send it to a file or a pipe")
	case path == source.Stdin:
		return nil
	}
	switch head := headOf(path); {
	case datasketches.IsFrequent(head):
		if !sketch {
			return misuse.Errorf("--save %s would replace a DataSketches sketch with a Weir summary; give --save-format %s, or choose another name", path, formatStrings)
		}
	case len(head) > 0 && !envelope.Is(head):
		// "--save *.log" would otherwise destroy the first log.
		return misuse.Errorf("--save %s would replace a file that is not a Weir summary; choose another name, or remove it first", path)
	}
	if err := atomicfile.Check(path); err != nil {
		return fmt.Errorf("cannot save to %w", err)
	}
	return nil
}

// encode returns the summary in the format to be saved, and adds any warnings about that to the result.
func (o *output) encode(result *engine.Result) ([]byte, error) {
	if !o.sketch() {
		if caution := result.Summary.Spec.Describe().Caution; caution != nil {
			result.Warnings = append(result.Warnings, caution)
		}
		return result.Summary.MarshalBinary()
	}
	data, warnings, err := kinds.Sketch(result.Summary, o.saveFormat == formatLongs)
	if err != nil {
		return nil, fmt.Errorf("--save-format %s: %w", o.saveFormat, err)
	}
	result.Warnings = append(result.Warnings, warnings...)
	return data, nil
}

func (o *output) write(result *engine.Result) error {
	data, err := o.encode(result)
	if err != nil {
		return err
	}
	if o.save == source.Stdin {
		_, err = os.Stdout.Write(data)
	} else {
		err = atomicfile.Write(o.save, data)
	}
	if err != nil {
		return fmt.Errorf("cannot save to %w", err)
	}
	return nil
}

// headOf returns the first bytes of a regular file, if there is one to read.
func headOf(path string) []byte {
	f, err := source.Stat(path)
	if err != nil {
		return nil
	}
	return f.Head(64)
}
