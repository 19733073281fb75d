package cli

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the output of the examples in the docs")

const root = "../.."

// TestDocs runs every console block in the docs, a page at a time in a fresh
// folder with the examples, and compares what it prints.
func TestDocs(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the examples need a POSIX shell")
	}
	pages, _ := filepath.Glob(root + "/docs/*.md")
	block := regexp.MustCompile("(?s)```console\n.*?```")
	for _, page := range append(pages, root+"/README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			text, err := os.ReadFile(page)
			if err != nil || os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(root+"/examples")) != nil {
				t.Fatal("cannot set up", err)
			}
			fresh := block.ReplaceAllStringFunc(string(text), func(want string) string {
				got := replay(dir, want)
				if got != want && !*update {
					t.Errorf("the page has\n%s\nbut the commands give\n%s", want, got)
				}
				return got
			})
			if *update {
				if err := os.WriteFile(page, []byte(fresh), 0o644); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

func replay(dir, block string) string {
	got := "```console\n"
	for line := range strings.Lines(block) {
		if command, ok := strings.CutPrefix(line, "$ "); ok {
			cmd := exec.Command("sh", "-c", strings.Replace(command, "go run ./cmd/weir", "weir", 1))
			cmd.Dir = dir
			out, _ := cmd.CombinedOutput() // some examples show an error
			got += line + string(out)
		}
	}
	return got + "```"
}
