package source

// A log that is rotated by copying and truncating gets a hole if its writer does not append: the
// writer goes on at its old offset, and all before that reads as NULs. The offsets of the file and
// of its copies then run on from one to the next.

// Lost is what a file needs of the text that stood where its hole is. Its JSON is part of the file format.
type Lost struct {
	Hole   int64  `json:"hole,omitempty"`   // the length of the hole
	Header []byte `json:"header,omitempty"` // all that came before the first record
	Split  []byte `json:"split,omitempty"`  // the start of a record that ends after the hole
}
