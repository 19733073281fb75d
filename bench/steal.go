package main

import (
	"fmt"
	"os"
)

// ticks is the processor time that this machine has had, and what a
// hypervisor has given to others while it wanted to run.
type ticks struct{ busy, stolen float64 }

// readTicks returns zero where there is no /proc/stat.
func readTicks() ticks {
	var user, nice, system, other, stolen float64
	text, _ := os.ReadFile("/proc/stat")
	_, _ = fmt.Sscanf(string(text), "cpu %f %f %f %f %f %f %f %f", &user, &nice, &system, &other, &other, &other, &other, &stolen)
	return ticks{user + nice + system, stolen}
}

// reportSteal says how quiet the machine has been since start, which no process on it shows.
func reportSteal(start ticks) {
	now := readTicks()
	if stolen := now.stolen - start.stolen; stolen > 0 {
		fmt.Printf("\nThe hypervisor took %.0f%% of the processor time.\n", 100*stolen/(stolen+now.busy-start.busy))
	}
}
