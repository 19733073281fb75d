// Packets writes a capture of so many TCP packets to standard output. Their sources follow Zipf's law.
package main

import (
	"bufio"
	"encoding/binary"
	"log"
	"math/rand/v2"
	"os"
	"strconv"
)

func main() {
	n, err := strconv.Atoi(os.Args[len(os.Args)-1])
	if err != nil {
		log.Fatal("usage: packets COUNT")
	}
	const magic, version, snapLength, ethernet = 0xa1b2c3d4, 4<<16 | 2, 65535, 1
	const start, perSecond, headers = 1_767_571_200, 2000, 14 + 20 + 20
	rng := rand.New(rand.NewPCG(1, 0))
	zipf := rand.NewZipf(rng, 1.1, 1, 1<<24-1)
	out := bufio.NewWriterSize(os.Stdout, 1<<20)
	write := func(words ...uint32) {
		for _, word := range words {
			_, _ = out.Write(binary.LittleEndian.AppendUint32(out.AvailableBuffer(), word)) // Flush reports any error.
		}
	}
	write(magic, version, 0, 0, snapLength, ethernet)
	packet := [headers]byte{12: 0x08, 14: 0x45, 22: 64, 23: 6, 30: 192, 32: 2, 33: 1, 46: 0x50, 47: 0x10}
	for i := range uint32(n) {
		size := headers + rng.Uint32N(1400)
		binary.BigEndian.PutUint16(packet[16:], uint16(size-14))
		binary.BigEndian.PutUint32(packet[26:], 10<<24|uint32(zipf.Uint64()))
		binary.BigEndian.PutUint32(packet[34:], (1024+rng.Uint32N(60000))<<16|443)
		write(start+i/perSecond, i%perSecond*(1e6/perSecond), headers, size)
		_, _ = out.Write(packet[:])
	}
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}
