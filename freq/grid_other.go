//go:build !amd64 || purego

package freq

func placeAll(steps []step, updates []update, row *rowHash) { placePortable(steps, updates, row) }
