// Weir finds what is frequent in a stream, in one pass and fixed memory.
// Run "weir --help" for its commands.
package main

import (
	"os"

	"github.com/weirstream/weir/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
