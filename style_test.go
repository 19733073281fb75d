package weir

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// mentions reports whether a node has an identifier for which is returns true.
func mentions(node ast.Node, is func(name string) bool) bool {
	for n := range ast.Preorder(node) {
		if id, ok := n.(*ast.Ident); ok && is(id.Name) {
			return true
		}
	}
	return false
}

// tested reports whether a condition of an if, or of an else if after it, uses what is assigned to.
func tested(s *ast.IfStmt, assigned ast.Expr) bool {
	for ; s != nil; s, _ = s.Else.(*ast.IfStmt) {
		for n := range ast.Preorder(s.Cond) {
			if e, ok := n.(ast.Expr); ok && types.ExprString(e) == types.ExprString(assigned) {
				return true
			}
		}
	}
	return false
}

// The statement in the header of an if must be an assignment. It may declare the results of one
// call, of which the condition tests some, and otherwise it may set only what the condition tests.
func TestAnIfHeaderSetsOnlyWhatItTests(t *testing.T) {
	eachSourceFile(t, func(_ string, files *token.FileSet, file *ast.File) {
		for node := range ast.Preorder(file) {
			s, ok := node.(*ast.IfStmt)
			if !ok || s.Init == nil {
				continue
			}
			a, assigns := s.Init.(*ast.AssignStmt)
			is := func(e ast.Expr) bool { return tested(s, e) }
			isNot := func(e ast.Expr) bool { return !is(e) }
			if !assigns || !slices.ContainsFunc(a.Lhs, is) || len(a.Rhs) > 1 && a.Tok != token.DEFINE && slices.ContainsFunc(a.Lhs, isNot) {
				t.Errorf("%s: make the header a statement of its own", files.Position(s.Pos()))
			}
		}
	})
}

// These words were each used for several things, or are metaphors. docs/glossary.md has the words to use.
var retiredNames = []string{"confluence", "excuse", "feed", "keeper", "lane", "ledger", "parcel", "pulse", "testify", "witness"}

func TestNoNameIsARetiredWord(t *testing.T) {
	eachSourceFile(t, func(path string, _ *token.FileSet, file *ast.File) {
		for _, word := range retiredNames {
			if mentions(file, func(name string) bool { return strings.EqualFold(name, word) }) {
				t.Errorf("%s has something called %s", path, word)
			}
		}
	})
}

// An error is told by errors.Is or errors.As. Its text may change, and may quote the user's data.
func TestNoErrorIsToldByItsText(t *testing.T) {
	isText := func(e ast.Expr) bool { return strings.HasSuffix(types.ExprString(e), ".Error()") }
	searches := regexp.MustCompile(`^strings\.(Contains|HasPrefix|HasSuffix|Index|Cut|Replace|Trim)`)
	eachSourceFile(t, func(_ string, files *token.FileSet, file *ast.File) {
		for node := range ast.Preorder(file) {
			compares := false
			switch n := node.(type) {
			case *ast.BinaryExpr:
				compares = (n.Op == token.EQL || n.Op == token.NEQ) && (isText(n.X) || isText(n.Y))
			case *ast.CallExpr:
				compares = searches.MatchString(types.ExprString(n.Fun)) && slices.ContainsFunc(n.Args, isText)
			}
			if compares {
				t.Errorf("%s looks into the text of an error", files.Position(node.Pos()))
			}
		}
	})
}
