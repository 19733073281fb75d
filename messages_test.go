package weir

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// eachSourceFile parses every Go file under internal that is not a test.
func eachSourceFile(t *testing.T, use func(path string, files *token.FileSet, file *ast.File)) {
	files := token.NewFileSet()
	err := filepath.WalkDir("internal", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || strings.Contains(path, "node_modules") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, 0)
		if err == nil {
			use(filepath.ToSlash(path), files, file)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// Only a front end may spell a flag. All other code passes an option.Name to message.Errorf.
func TestOnlyFrontEndsSpellFlags(t *testing.T) {
	flag := regexp.MustCompile(`[ "(](--[a-z][a-z-]+|-[kn]\b)`)
	frontEnds := []string{"internal/cli/", "internal/server/", "internal/option/"}
	// These are the server's own flags, and one of another program's.
	allowed := []string{"--query-memory", "--query-timeout", "--max-streams", "--max-queries", "--long"}
	eachSourceFile(t, func(path string, files *token.FileSet, file *ast.File) {
		if slices.ContainsFunc(frontEnds, func(folder string) bool { return strings.HasPrefix(path, folder) }) {
			return
		}
		ast.Inspect(file, func(node ast.Node) bool {
			if literal, ok := node.(*ast.BasicLit); ok {
				for _, match := range flag.FindAllStringSubmatch(literal.Value, -1) {
					if !slices.Contains(allowed, match[1]) {
						t.Errorf("%s spells %s", files.Position(literal.Pos()), match[1])
					}
				}
			}
			return !isHelp(node)
		})
	})
}

// isHelp reports whether a node is text for the help of a command, which only the command line shows.
func isHelp(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.KeyValueExpr:
		return fmt.Sprint(node.Key) == "Help"
	case *ast.ValueSpec:
		return strings.HasSuffix(node.Names[0].Name, "Help")
	}
	return false
}
