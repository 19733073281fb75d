//go:build !purego

package freq

func placeAll(steps []step, updates []update, row *rowHash) {
	whole := 0
	if vector {
		whole = len(updates) &^ 3
		placeAVX2(steps[:whole], updates[:whole], row)
	}
	placePortable(steps[whole:], updates[whole:], row)
}

//go:noescape
func placeAVX2(steps []step, updates []update, row *rowHash)
