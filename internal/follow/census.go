package follow

import "time"

// A census describes the rotated copies that a log had when it was last looked at, so that
// those made since can be told from them. Its JSON is part of the format of --state files.
type census struct {
	Newest time.Time `json:"newest,omitzero"` // the latest time at which any was modified
	Plain  []uint64  `json:"plain,omitempty"` // the IDs of those that were not compressed
}
