package record

import (
	"strings"
	"testing"
)

func TestABodyCannotBeAnArchive(t *testing.T) {
	for _, body := range []string{"PK\x03\x04\x14\x00", "a.csv" + strings.Repeat("\x00", 252) + "ustar\x0000"} {
		if _, err := Lines("the body", []byte(body), Spec{}); err == nil || !strings.Contains(err.Error(), "is an archive or a workbook") {
			t.Errorf("%.10q: got %v", body, err)
		}
	}
}
