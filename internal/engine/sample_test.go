package engine

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/report"
)

func fileOf(t *testing.T, name, text string) Input {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Input{Paths: []string{path}}
}

func draw(t *testing.T, job Sample) (*report.Sample, error) {
	result, err := job.Run(t.Context(), new(Progress))
	if err != nil {
		return nil, err
	}
	r, err := result.Report()
	return r.Sample, err
}

func TestEachRecordIsDrawnAtItsRate(t *testing.T) {
	const trials = 1500
	text := "id,group,weight\n"
	for id := range 10 {
		text += fmt.Sprintf("%d,%v,%v\n", id, id%5 == 0, []float64{1, 1.5}[id/5])
	}
	input := fileOf(t, "ten.csv", text)
	for name, c := range map[string]struct {
		Sample
		rate func(id int) float64
	}{
		"plain":    {Sample{Size: 3}, func(int) float64 { return 0.3 }},
		"grouped":  {Sample{Size: 1, By: []string{"group"}}, func(id int) float64 { return []float64{0.5, 0.125}[min(id%5, 1)] }},
		"weighted": {Sample{Size: 1, Weight: "weight"}, func(id int) float64 { return []float64{0.08, 0.12}[id/5] }},
	} {
		var drawn [10]float64
		for c.Input = input; c.Seed < trials; c.Seed++ {
			s, err := draw(t, c.Sample)
			if err != nil || !slices.IsSortedFunc(s.Records, slices.Compare) {
				t.Fatalf("%s: %+v, %v", name, s, err)
			}
			for _, record := range s.Records {
				drawn[record[0]-'0']++
			}
		}
		for id, count := range drawn {
			if p := c.rate(id); math.Abs(count-trials*p) > 4*math.Sqrt(trials*p*(1-p)) {
				t.Errorf("%s: record %d was drawn %v times, not about %v", name, id, count, trials*p)
			}
		}
	}
}

func TestSampleOfTooManyGroupsIsRefused(t *testing.T) {
	var text strings.Builder
	for id := range 10000 {
		fmt.Fprintln(&text, id, "x")
	}
	_, err := draw(t, Sample{Input: fileOf(t, "ids.txt", text.String()), Size: 1, By: []string{"1"}, Resources: Resources{Memory: 1 << 20}})
	if err == nil || !strings.Contains(err.Error(), "outgrown 1MB") {
		t.Error(err)
	}
}

func TestProfileWarnsOfFieldsThatComeLate(t *testing.T) {
	for _, c := range [][3]string{{"a.jsonl", `{"a":{"b":1}}`, `{"a":{"late":2}}`}, {"a.log", "a=1 b=2", "a=1 late=2"}, {"a.csv", "1,2", "1,2,3"}} {
		for _, last := range c[1:] {
			result, err := (&Profile{Input: fileOf(t, c[0], strings.Repeat(c[1]+"\n", 500)+last)}).Run(t.Context(), new(Progress))
			if err != nil {
				t.Fatal(err)
			}
			if notes := fmt.Sprint(result.Notes()); (strings.Contains(notes, `as "late"`) || strings.Contains(notes, `as "3"`)) != (last == c[2]) {
				t.Errorf("after %s the notes are %q", last, notes)
			}
		}
	}
}
