package source

import (
	"os"

	"golang.org/x/sys/unix"
)

// widenPipe lets the writer run a megabyte ahead instead of 64 KB, so that the
// two processes wake each other far less often. Failing to is harmless.
func widenPipe(f *os.File) {
	if conn, err := f.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
