package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/weirstream/weir/internal/atomicfile"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// checkSave finds out before a long run that its summary could not be saved.
func checkSave(path string) error {
	switch {
	case path == "":
		return nil
	case path == source.Stdin && columns(os.Stdout) > 0:
		return record.Usagef("--save - writes binary data; send it to a file or a pipe")
	case path == source.Stdin:
		return nil
	case holdsData(path):
		// "--save *.log" would otherwise destroy the first log.
		return record.Usagef("--save %s would replace a file that is not a Weir summary; choose another name, or remove it first", path)
	}
	if err := atomicfile.Check(path); err != nil {
		return fmt.Errorf("cannot save to %w", err)
	}
	return nil
}

func holdsData(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 64))
	return !envelope.Is(head)
}

func save(path string, result *engine.Result) error {
	data, err := result.Summary()
	if err != nil {
		return err
	}
	if path == source.Stdin {
		_, err = os.Stdout.Write(data)
	} else {
		err = atomicfile.Write(path, data)
	}
	if err != nil {
		return fmt.Errorf("cannot save to %w", err)
	}
	return nil
}
