// Documents writes that many seeded documents, one a line, for the paper's
// word-pair query. Each has about 130 words: most from a Zipf vocabulary without
// its commonest 200, as if stop words were gone, and the rest from one of 100 topics.
package main

import (
	"bufio"
	"log"
	"math/rand/v2"
	"os"
	"strconv"
)

func main() {
	n, err := strconv.Atoi(os.Args[len(os.Args)-1])
	if err != nil {
		log.Fatal("usage: documents N")
	}
	rng := rand.New(rand.NewPCG(1, 0))
	vocabulary, jargon := rand.NewZipf(rng, 1.05, 200, 1<<20), rand.NewZipf(rng, 1.2, 4, 499)
	out := bufio.NewWriter(os.Stdout)
	var line []byte
	for range n {
		topic := rng.Uint64N(100)
		line = line[:0]
		for range 30 + rng.IntN(200) {
			word := vocabulary.Uint64()
			if rng.IntN(4) == 0 {
				word = 1<<21 + 500*topic + jargon.Uint64()
			}
			line = append(strconv.AppendUint(line, word, 36), ' ')
		}
		line[len(line)-1] = '\n'
		_, _ = out.Write(line) // Flush reports it
	}
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}
