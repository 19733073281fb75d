package basket

import (
	"strconv"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestHistoryBeyondItsMemory(t *testing.T) {
	rising, shuffled := newHistory(1000), newHistory(1000)
	for i, n := range streamtest.Rand(3).Perm(500) {
		if rising.repeats([]byte(strconv.Itoa(i))) || shuffled.repeats([]byte(strconv.Itoa(n))) {
			t.Fatalf("name %d is not a repeat", i)
		}
	}
	if rising.notes() != nil || shuffled.notes() == nil || !rising.repeats([]byte("490")) {
		t.Errorf("got %q and %q", rising.notes(), shuffled.notes())
	}
}
