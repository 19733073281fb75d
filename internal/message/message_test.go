package message

import (
	"errors"
	"io"
	"testing"

	"github.com/weirstream/weir/internal/option"
)

func bracketed(s option.Setting) string { return "<" + string(s.Name) + "=" + s.Value + ">" }

func TestOnlyOptionsAreSpelled(t *testing.T) {
	cell := []byte("--grep \x00%s")
	inner := Errorf("its cell %.20q is 100%% bad: give %s, or %s (%w)", cell, option.Decimal.Is("comma"), option.Key, io.EOF)
	err := Errorf("%s:%03d: %w; see %[1]s and %[4]s", "--memory", 7, inner, option.Grep)
	clear(cell) // a batch's buffer is used again
	for want, spelling := range map[string]Spelling{
		`--memory:007: its cell "--grep \x00%s" is 100% bad: give --decimal comma, or -k (EOF); see --memory and --grep`:      Flags,
		`--memory:007: its cell "--grep \x00%s" is 100% bad: give <decimal=comma>, or <key=> (EOF); see --memory and <grep=>`: bracketed,
	} {
		if got := Spell(err, spelling); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	if err.Error() != Spell(err, Flags) || !errors.Is(err, inner) || !errors.Is(err, io.EOF) {
		t.Errorf("%v does not behave as an error that wraps others", err)
	}
}
