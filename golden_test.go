package weir

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/envelope"
)

// Each package's own tests read its files. This one sees that no kind is left out.
func TestEveryKindHasAGoldenFile(t *testing.T) {
	frozen := map[envelope.Kind]bool{envelope.UnlabelledQuery: true, envelope.Query: true} // these are saved only within the store, which internal/standing freezes
	for _, pattern := range []string{"*/testdata/v*/*.weir", "internal/*/testdata/v*/*.weir"} {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			data, _ := os.ReadFile(path)
			e, err := envelope.Parse(data)
			if frozen[e.Kind] = true; err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
	for kind := range envelope.Kind(1 << 10) {
		if !frozen[kind] && !strings.HasPrefix(kind.String(), "unknown") {
			t.Errorf("kind %d, %s, has no golden file", kind, kind)
		}
	}
}
