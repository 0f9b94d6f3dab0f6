//go:build unix

// Package usage tells a benchmark's driver what its process has used.
package usage

import (
	"log"
	"os"
	"syscall"
	"time"
)

// CPUTime returns the user and system time so far.
func CPUTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// Status returns /proc/self/status, which holds the peak memory, or "" outside Linux.
func Status() string {
	status, _ := os.ReadFile("/proc/self/status")
	return string(status)
}
