//go:build !((linux && !android) || darwin || dragonfly || freebsd || netbsd || openbsd)

package held

import (
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
)

// Windows passes no descriptors over a socket. On Android, Solaris and AIX, closing
// the one that was passed would release the holder's lock.
var errUnsupported = fmt.Errorf("on %s a holder cannot tell who may use its database, so it answers only over HTTP: %w",
	runtime.GOOS, errors.ErrUnsupported)

func listen(string) (*socket, error)                          { return nil, errUnsupported }
func dial(string) (*net.UnixConn, error)                      { return nil, errUnsupported }
func sendProof(*net.UnixConn, byte, *os.File) error           { return errUnsupported }
func receiveProof(*net.UnixConn, string) (byte, right, error) { return 0, reads, errUnsupported }
