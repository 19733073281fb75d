package plan

import "slices"

// needsMerge reports whether the order in which rows come from several streams or files shows in the answer of a
// query that otherwise needs no time. It does so in the rows of a stream operator, and in those that a window
// of rows holds. Streamed says whether n is below a stream operator, with nothing between that hides the order.
func needsMerge(n *Node, streamed bool) bool {
	switch op := n.Op.(type) {
	case *Scan:
		files, ok := op.Source.Schema.(interface{ Several() bool })
		return streamed && !op.Source.Static && ok && files.Several()
	case *Window:
		streamed = streamed || op.Rows
	case *Stream:
		streamed = true
	case *Union, *Join, *SetOp:
		if (streamed || has[*Stream](n, nil)) && combinesStreams(n, true) {
			return true
		}
	case *Aggregate, *Summary:
		return slices.ContainsFunc(n.Inputs, choosesRows)
	}
	return slices.ContainsFunc(n.Inputs, func(input *Node) bool { return needsMerge(input, streamed) })
}

// choosesRows is needsMerge where the order of the rows of n is hidden, so that it matters only which they are.
func choosesRows(n *Node) bool {
	switch n.Op.(type) {
	case *Window, *Sort:
		return needsMerge(n, false)
	}
	return slices.ContainsFunc(n.Inputs, choosesRows)
}

// scansTwice reports whether n reads some stream in two places.
func scansTwice(n *Node) bool {
	var seen []*Source
	for below := range n.All() {
		if scan, ok := below.Op.(*Scan); ok && !scan.Source.Static {
			if slices.Contains(seen, scan.Source) {
				return true
			}
			seen = append(seen, scan.Source)
		}
	}
	return false
}
