// Release builds an archive of weir for each system, and a list of their checksums.
// Run it from the root of the repository:
//
//	go run ./release [-o dist] [OS/ARCH...]
//
// The version is the one that Go reads from git, so tag the commit first. The
// same commit and toolchain give the same bytes.
package main

import (
	"crypto/sha256"
	"debug/buildinfo"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/cli"
)

var targets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	log.SetFlags(0)
	dir := flag.String("o", "dist", "folder for the archives")
	flag.Parse()
	wanted := flag.Args()
	for _, target := range wanted {
		if !slices.Contains(targets, target) {
			log.Fatalf("there is no target %q (targets: %s)", target, strings.Join(targets, ", "))
		}
	}
	if len(wanted) == 0 {
		wanted = targets
	}
	if err := release(*dir, wanted); err != nil {
		log.Fatal(err)
	}
}

func release(dir string, targets []string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		b, err := compile(target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		name, data, err := b.archive()
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), data, 0o644)
		}
		if err != nil {
			return err
		}
		fmt.Println(filepath.Join(dir, name))
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(data), name)
	}
	return os.WriteFile(filepath.Join(dir, "SHA256SUMS"), sums, 0o644)
}

// A build is the command for one system.
type build struct {
	system, processor string
	program           []byte
	info              *buildinfo.BuildInfo
}

func compile(target string) (*build, error) {
	b := new(build)
	b.system, b.processor, _ = strings.Cut(target, "/")
	dir, err := os.MkdirTemp("", "weir")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "weir")
	cmd := exec.Command("go", "build", "-trimpath", "-buildvcs=auto", "-ldflags=-s -w", "-o", path, "./cmd/weir")
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+b.system, "GOARCH="+b.processor), os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	if b.info, err = buildinfo.ReadFile(path); err != nil {
		return nil, err
	}
	b.program, err = os.ReadFile(path)
	return b, err
}

func (b *build) version() string { return strings.TrimPrefix(cli.Version(b.info), "v") }

// date is that of the commit, or the earliest that a zip file can hold.
func (b *build) date() time.Time {
	for _, s := range b.info.Settings {
		if at, err := time.Parse(time.RFC3339, s.Value); err == nil && s.Key == "vcs.time" {
			return at
		}
	}
	return time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)
}
