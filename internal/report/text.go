package report

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// shown reports whether a terminal shows r and does nothing else. The joiners
// are needed by emoji and several scripts.
func shown(r rune) bool { return unicode.IsGraphic(r) || r == '\u200c' || r == '\u200d' }

// Visible replaces control characters and stray bytes with escapes, as in Go.
func Visible(text string) string {
	if plainASCII(text) {
		return text
	}
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if shown(r) && (r != utf8.RuneError || size > 1) {
			b.WriteRune(r)
		} else {
			quoted := strconv.QuoteToASCII(text[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		text = text[size:]
	}
	return b.String()
}

// Pointer returns two lines: some text, and a mark under the middle part of it.
func Pointer(before, within, after string) string {
	plain := func(text string) string { return Visible(strings.ReplaceAll(text, "\t", " ")) }
	before, within = "    "+plain(strings.TrimLeft(before, " \t\ufeff")), plain(within)
	return before + within + plain(after) + "\n" + strings.Repeat(" ", width(before)) + strings.Repeat("^", max(1, width(within))) + "\n"
}

const (
	missingLabel = "(missing)"
	rolledLabel  = "*"
)

// label returns a value as a table shows it: in quotes if it could otherwise
// be taken for another value.
func label(v Value) string {
	text := v.Text
	switch {
	case v.Missing:
		return missingLabel
	case v.Rolled:
		return rolledLabel
	case ownLabel(text) || text != "" && text != missingLabel && text != rolledLabel && text[0] != '"' && strings.TrimSpace(text) == text && Visible(text) == text:
		return text
	}
	return inQuotes(text)
}

// ownLabel reports whether text is ASCII that a table shows as it is. It is a quick test, and misses some.
func ownLabel(text string) bool {
	return text != "" && text[0] > '*' && text[len(text)-1] != ' ' && plainASCII(text)
}

var quoteEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func inQuotes(text string) string { return `"` + Visible(quoteEscaper.Replace(text)) + `"` }

func listLabel(items []Value) string {
	labels := make([]string, len(items))
	for i, item := range items {
		labels[i] = label(item)
		if strings.Contains(item.Text, ",") {
			labels[i] = inQuotes(item.Text)
		}
	}
	return strings.Join(labels, ", ")
}

// width returns the number of columns that visible text takes.
func width(text string) int {
	if plainASCII(text) {
		return len(text)
	}
	return uniseg.StringWidth(text)
}

// shorten cuts the middle out of text so that it fits limit columns. Paths and
// addresses tend to differ at both ends.
func shorten(text string, limit int) string {
	total := width(text)
	if total <= limit {
		return text
	}
	var b strings.Builder
	headEnd, tailStart, column := limit/2, total-(limit-1-limit/2), 0
	for clusters := uniseg.NewGraphemes(text); clusters.Next(); column += clusters.Width() {
		switch end := column + clusters.Width(); {
		case end <= headEnd || column >= tailStart:
			b.WriteString(clusters.Str())
		case column <= headEnd:
			b.WriteString("…")
		}
	}
	return b.String()
}

// grouped puts commas between the thousands of a number.
func grouped(number string) string {
	start, end := 0, len(number)
	if strings.HasPrefix(number, "-") {
		start = 1
	}
	if point := strings.IndexByte(number, '.'); point >= 0 {
		end = point
	}
	for end -= 3; end > start; end -= 3 {
		number = number[:end] + "," + number[end:]
	}
	return number
}

// Size writes a number of bytes as --memory takes it.
func Size(bytes int64) string {
	size, unit := float64(bytes)/(1<<10), 0
	for ; size >= 1024 && unit < 3; unit++ {
		size /= 1024
	}
	return strconv.FormatFloat(math.Round(size*10)/10, 'f', -1, 64) + [...]string{"KB", "MB", "GB", "TB"}[unit]
}
