// Package xlsx reads a sheet of an Office Open XML workbook (ECMA-376) as CSV, a row at a time.
// Only the workbook's shared strings are held in memory, up to a limit.
package xlsx

import (
	"errors"
	"io"
	"io/fs"
	"net/url"
	"path"
	"strings"

	"github.com/weirstream/weir/internal/message"
)

// mostEntries bounds the lists of sheets, relationships and styles. Excel allows 65,490 styles.
const mostEntries = 1 << 20

// Parts opens a file in the workbook's zip archive. The error is fs.ErrNotExist if there is none.
type Parts func(name string) (io.Reader, error)

// A Workbook knows its sheets, and has read none of them.
type Workbook struct {
	Sheets []Sheet // those that have cells, in the order of their tabs

	parts           Parts
	strings, styles string // the names of those parts, if it has them
	from1904        bool   // its dates count from 1904, and not from 1900
}

// A Sheet is one tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool
	part   string
}

// A relationship leads from one part to another.
type relationship struct{ id, kind, target string }

// Open reads the list of sheets.
func Open(parts Parts) (*Workbook, error) {
	w, main := &Workbook{parts: parts}, "xl/workbook.xml"
	related, err := w.relationships("")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, r := range related {
		if r.kind == "officeDocument" {
			main = r.target
		}
	}
	if related, err = w.relationships(main); err != nil {
		return nil, err
	}
	sheets := map[string]string{}
	for _, r := range related {
		switch r.kind {
		case "worksheet":
			sheets[r.id] = r.target
		case "sharedStrings":
			w.strings = r.target
		case "styles":
			w.styles = r.target
		}
	}
	err = w.scan(main, func(s *scanner) error {
		if s.opens("workbookPr") && s.depth == 2 {
			w.from1904 = isTrue(s.attribute("date1904"))
		} else if part := sheets[s.attribute("id")]; part != "" && s.opens("sheet") && len(w.Sheets) < len(sheets) {
			state := s.attribute("state")
			w.Sheets = append(w.Sheets, Sheet{string(unescapeCodes([]byte(s.attribute("name")))), state != "" && state != "visible", part})
		}
		return nil
	})
	if err == nil && len(w.Sheets) == 0 {
		err = errors.New("it has no sheet of cells")
	}
	return w, err
}

func isTrue(text string) bool { return text == "1" || text == "true" }

// relationships returns those of a part, or of the whole file if the name is empty.
func (w *Workbook) relationships(name string) (all []relationship, _ error) {
	folder, base := path.Split(name)
	size := 0
	err := w.scan(folder+"_rels/"+base+".rels", func(s *scanner) error {
		if !s.opens("Relationship") {
			return nil
		}
		if size += len(s.attributes) + 1; size > mostText {
			return errors.New("it lists too many parts")
		}
		target := strings.ReplaceAll(s.attribute("Target"), `\`, "/")
		if plain, err := url.PathUnescape(target); err == nil {
			target = plain
		}
		if !path.IsAbs(target) {
			target = path.Join("/", folder, target)
		}
		all = append(all, relationship{s.attribute("Id"), path.Base(s.attribute("Type")), target[1:]})
		return nil
	})
	return all, err
}

func (w *Workbook) open(part string) (*scanner, error) {
	r, err := w.parts(part)
	if err != nil {
		return nil, partError(part, err)
	}
	return newScanner(r), nil
}

func partError(part string, err error) error {
	if err == nil {
		return nil
	}
	return message.Errorf("cannot read the workbook's %s: %w", part, err)
}

// scan calls visit for every tag of a part.
func (w *Workbook) scan(part string, visit func(*scanner) error) error {
	s, err := w.open(part)
	if err != nil {
		return err
	}
	for s.next() {
		if err := visit(s); err != nil {
			return partError(part, err)
		}
	}
	return partError(part, s.failure())
}
