package sql

import (
	"cmp"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/syntax"
)

var update = flag.Bool("update", false, "rewrite the answers in testdata")

// TestText runs the files in testdata. Each is an archive of inputs, after paragraphs
// that are a comment, or a query and what it prints. The lines of a query start with >,
// and the first may start with -o FORMAT, --every SPAN or --strict. A file named
// prelude.sql comes before every query. Warnings, footers and errors start with !.
func TestText(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			path, _ := filepath.Abs(path)
			archive, err := txtar.ParseFile(path)
			check(t, err)
			t.Chdir(t.TempDir())
			for _, f := range archive.Files {
				write(t, f.Name, string(f.Data))
			}
			paragraphs := strings.Split(strings.TrimSpace(string(archive.Comment)), "\n\n")
			for i, want := range paragraphs {
				if paragraphs[i] = replay(t, want); paragraphs[i] != want && !*update {
					t.Errorf("the file has\n%s\nbut the query gives\n%s", want, paragraphs[i])
				}
			}
			if archive.Comment = []byte(strings.Join(paragraphs, "\n\n") + "\n\n"); *update {
				write(t, path, string(txtar.Format(archive)))
			}
		})
	}
}

func replay(t *testing.T, paragraph string) string {
	var kept, query string
	for line := range strings.Lines(paragraph + "\n") {
		if text, asks := strings.CutPrefix(line, "> "); asks || line[0] == '#' && query == "" {
			kept, query = kept+line, query+map[bool]string{true: text}[asks]
		}
	}
	if query == "" {
		return paragraph
	}
	var job Job
	format := ""
	for query[0] == '-' {
		words := strings.SplitN(query, " ", 3)
		switch query = words[2]; words[0] {
		case "-o":
			format = words[1]
		case "--every":
			job.Every, _ = time.ParseDuration(words[1])
		default:
			job.Strict, query = true, words[1]+" "+words[2]
		}
	}
	if prelude, err := os.ReadFile("prelude.sql"); err == nil {
		job.Scripts = []*syntax.Source{{Name: "prelude.sql", Text: string(prelude)}}
	}
	out, said, err := printed(t, job, query, cmp.Or(format, "table"))
	if kept += strings.ReplaceAll(out, "\n\n", "\n"); err != nil {
		said = append(said, err.Error())
	}
	for _, line := range said {
		kept += "! " + line + "\n"
	}
	if located, ok := errors.AsType[*syntax.Error](err); ok {
		kept += report.Pointer(located.Excerpt())
	}
	return strings.TrimSuffix(kept, "\n")
}
