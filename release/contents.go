package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/weirstream/weir/internal/cli"
)

// copied is what goes in as it is, so that the links and examples of the docs work.
var copied = []string{"README.md", "CONTRIBUTING.md", "docs/*.*", "docs/charts/*", "examples/*.*"}

func (b *build) contents() ([]file, error) {
	program := "weir"
	if b.system == "windows" {
		program += ".exe"
	}
	root := cli.Commands()
	var bash, zsh, fish, powershell bytes.Buffer
	notices, err := b.notices()
	err = errors.Join(err, root.GenBashCompletionV2(&bash, true), root.GenZshCompletion(&zsh), root.GenFishCompletion(&fish, true),
		root.GenPowerShellCompletionWithDesc(&powershell))
	if err != nil {
		return nil, err
	}
	files := []file{
		{program, 0o755, b.program},
		{"man/weir.1", 0o644, manual(root, b.version(), b.date())},
		{"completions/weir.bash", 0o644, bash.Bytes()},
		{"completions/_weir", 0o644, zsh.Bytes()},
		{"completions/weir.fish", 0o644, fish.Bytes()},
		{"completions/weir.ps1", 0o644, powershell.Bytes()},
		{"THIRD_PARTY.txt", 0o644, notices},
	}
	for _, pattern := range copied {
		paths, _ := filepath.Glob(pattern) // the patterns are sound
		for _, path := range paths {
			data, err := os.ReadFile(path)
			if files = append(files, file{filepath.ToSlash(path), 0o644, data}); err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}

var noticeName = regexp.MustCompile(`(?i)(^|\.)(licen[cs]e|copying|notice)([.-]|$)`)

// notices returns the licences of all that is linked in, which most of them ask for.
func (b *build) notices() (text []byte, _ error) {
	args := []string{"list", "-m", "-f", "{{.Path}} {{.Dir}}"}
	for _, dep := range b.info.Deps {
		args = append(args, dep.Path)
	}
	modules, err := exec.Command("go", args...).Output()
	root, rootErr := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "golang.org/x/sys").Output()
	if err = errors.Join(err, rootErr); err != nil {
		return nil, err
	}
	// Some systems install Go without its licence, which is also that of its x repositories.
	for line := range strings.Lines(fmt.Sprintf("Go %suPlot internal/server/dashboard/static/vendor\n%s", root, modules)) {
		name, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, _ := os.ReadDir(dir) // with none, there is an error below
		before := len(text)
		for _, entry := range entries {
			if entry.Type().IsRegular() && noticeName.MatchString(entry.Name()) {
				notice, err := os.ReadFile(filepath.Join(dir, entry.Name()))
				if text = fmt.Appendf(text, "==== %s: %s\n\n%s\n", name, entry.Name(), notice); err != nil {
					return nil, err
				}
			}
		}
		if len(text) == before {
			return nil, fmt.Errorf("%s has no licence in %s", name, dir)
		}
	}
	return text, nil
}
