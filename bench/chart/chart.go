// Package chart describes a figure, for draw.py to draw.
package chart

import (
	"encoding/json"
	"os"
)

// A Panel is one pair of axes.
type Panel struct {
	Title, X, Y string
	LogX, LogY  bool
	// Groups, if there are any, makes it a chart of bars. Each series then has a Y for each.
	Groups []string
	Series []*Series
}

// A Series is a line, or the bars of one colour.
type Series struct {
	Name string
	X, Y []float64
}

// Add extends the series of that name.
func (p *Panel) Add(name string, x, y float64) {
	for _, s := range p.Series {
		if s.Name == name {
			s.X, s.Y = append(s.X, x), append(s.Y, y)
			return
		}
	}
	p.Series = append(p.Series, &Series{name, []float64{x}, []float64{y}})
}

// Write saves a figure.
func Write(path string, panels ...*Panel) error {
	text, err := json.Marshal(panels)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}
