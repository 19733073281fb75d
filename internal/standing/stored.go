package standing

import (
	"errors"

	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
)

// parse reads the SQL of a query with the grammar of its revision.
func (d *definition) parse() (*syntax.Statement, error) {
	statements, err := syntax.Parse(&syntax.Source{Name: "query", Text: d.SQL, Legacy: plan.IsLegacy(d.Revision)})
	if err != nil {
		return nil, err
	} else if len(statements) != 1 {
		return nil, errors.New("it is not one statement")
	}
	return statements[0], nil
}
