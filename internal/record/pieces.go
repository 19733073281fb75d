package record

import "bytes"

// Container runtimes split a long line into pieces. The pieces of standard output and of standard error may come in between each other.

// byPieces frames such a log. It returns a line's stream, which is 0 or 1, and whether the message goes on in that stream's next line.
type byPieces func(line []byte) (stream int, piece bool)

// furthestPiece is how many lines of the other stream can come between two pieces.
const furthestPiece = 64

func (of byPieces) first(data []byte) (size int) {
	var open [2]bool
	since := 0
	for line := range bytes.Lines(data) {
		if line[len(line)-1] != '\n' {
			return 0
		}
		stream, piece := of(line)
		size, open[stream], since = size+len(line), piece, (since+1)*count(!piece)
		if open == [2]bool{} || since > furthestPiece {
			break
		}
	}
	return size
}

func (of byPieces) whole(data []byte) int {
	end := byLine{}.whole(data)
	var closed [2]bool // whether a stream has a last piece between here and the end
	for at, since := end, 0; at > 0 && since < furthestPiece && closed != [2]bool{true, true}; since++ {
		start := byLine{}.whole(data[:at-1])
		if stream, piece := of(data[start:at]); piece && !closed[stream] {
			end, closed, since = start, [2]bool{}, 0
		} else {
			closed[stream] = true
		}
		at = start
	}
	return end
}

func criPiece(line []byte) (stream int, piece bool) {
	size, tag := criPrefix(trimEnding(line))
	return count(tag != 0 && line[size+len(" std")] == 'e'), tag == 'P'
}

// dockerPiece goes by the newline at the end of a whole message.
func dockerPiece(line []byte) (stream int, piece bool) {
	const pieceSize, between = 16 << 10, `","stream":"std` // Docker splits nothing shorter
	from := max(0, len(line)-len(between+`out","time":"2006-01-02T15:04:05.000000000Z"}`+"\r\n"))
	end := bytes.Index(line[from:], []byte(between))
	if end < 0 { // the line has attributes too
		from, end = 0, bytes.LastIndex(line, []byte(between))
	}
	if end < 0 {
		return 0, false
	}
	end += from
	return count(bytes.HasPrefix(line[end+len(between):], []byte("err"))), end >= pieceSize && bytes.HasPrefix(line, []byte(`{"log":"`)) && (line[end-1] != 'n' || !escaped(line, end-1))
}
