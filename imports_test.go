package weir

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/weirstream/weir/"

// layers lists the packages from the bottom up. Each may import only from lower layers.
var layers = [][]string{
	{"internal/option", "internal/bulk"},
	{"internal/message"},
	{"internal/envelope", "internal/rank", "internal/misuse", "internal/decimal", "internal/scan", "internal/regex", "internal/splitmix", "internal/atomicfile",
		"internal/tempfile", "internal/streamtest", "internal/sql/querygen", "internal/syntax"},
	{"internal/value", "internal/eventtime", "internal/intern"},
	{"internal/pane", "internal/timestamp", "freq", "itemset", "distinct", "quantile", "sample", "moment", "internal/sql/keyindex", "internal/sql/multiset"},
	{"window", "internal/datasketches", "internal/expr", "internal/kafka", "internal/bzip2", "internal/inflate", "internal/snappy", "internal/xlsx", "internal/xz"},
	{"internal/source", "internal/report"},
	{"internal/record", "internal/profile", "internal/key"},
	{"internal/typed", "internal/basket"},
	{"internal/input"},
	{"internal/follow", "internal/summary"},
	{"internal/kinds", "internal/engine", "internal/sql/aggregate"},
	{"internal/cluster", "internal/sql/group"},
	{"internal/sql/approximate"},
	{"internal/sql/plan"},
	{"internal/sql/exec"},
	{"internal/sql", "internal/store"},
	{"internal/standing"},
	{"internal/server/dashboard", "internal/demo"},
	{"internal/server"},
	{"internal/cli", "bench/chart"},
	{"cmd/weir", "bench", "examples", "release"},
}

// The drivers run summaries of any kind, so they may not import a concrete one.
var (
	drivers  = []string{"internal/summary", "internal/engine", "internal/sql/plan", "internal/sql/exec"}
	concrete = []string{"internal/kinds", "internal/profile", "internal/datasketches", "freq", "itemset", "distinct", "quantile", "sample", "moment", "window"}
)

// light is all that a public package may import from other modules.
var light = []string{"github.com/cespare/xxhash/v2", "golang.org/x/sys/cpu"}

func layerOf(pkg string) int {
	return slices.IndexFunc(layers, func(layer []string) bool {
		return slices.ContainsFunc(layer, func(name string) bool { return strings.HasPrefix(pkg+"/", module+name+"/") })
	})
}

func TestImportsPointOneWay(t *testing.T) {
	out, err := exec.Command("go", "list", "-f", `{{if .GoFiles}}{{.Name}} {{.ImportPath}} {{join .Imports " "}} | {{join .Deps " "}}{{end}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		direct, all, _ := strings.Cut(line, "|")
		fields := strings.Fields(direct)
		name, pkg, imports := fields[0], fields[1], fields[2:]
		if layerOf(pkg) < 0 {
			t.Errorf("%s is in no layer", pkg)
		}
		for _, imported := range imports {
			if strings.HasPrefix(imported, module) && layerOf(imported) >= layerOf(pkg) {
				t.Errorf("%s imports %s, which is not below it", pkg, imported)
			}
		}
		for _, imported := range imports {
			if slices.Contains(drivers, strings.TrimPrefix(pkg, module)) && slices.Contains(concrete, strings.TrimPrefix(imported, module)) {
				t.Errorf("%s imports %s, which is a concrete summary", pkg, imported)
			}
		}
		if name == "main" || strings.Contains(pkg, "/internal/") {
			continue
		}
		for _, dep := range strings.Fields(all) {
			host, _, _ := strings.Cut(dep, "/")
			if dep == "net" || strings.Contains(host, ".") && !strings.HasPrefix(dep, module) && !slices.Contains(light, dep) {
				t.Errorf("the public package %s depends on %s", pkg, dep)
			}
		}
	}
}
