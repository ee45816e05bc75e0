package held

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"
)

// socketPath returns the place of a database's socket: NAME-sock, unless that is
// too long for an address, whatever its directory.
func socketPath(database string) string {
	const longest = 60
	dir, name := filepath.Split(database)
	if len(name) > longest {
		sum := sha256.Sum256([]byte(name))
		name = fmt.Sprintf(".cpdb-%x", sum[:12])
	}
	return dir + name + "-sock"
}

// A socket is a listener and its file.
type socket struct {
	*net.UnixListener
	path string
	info fs.FileInfo
	once sync.Once
}

func (s *socket) close() (err error) {
	s.once.Do(func() {
		if now, statErr := os.Lstat(s.path); statErr == nil && os.SameFile(now, s.info) {
			err = os.Remove(s.path)
		}
		_ = s.Close() // A listener has nothing to lose.
	})
	return err
}

// RemoveLeftover removes the socket of a holder that was killed. The caller has
// the database open for writing, so there is no live one.
func RemoveLeftover(database string) {
	if info, err := os.Lstat(socketPath(database)); err == nil && info.Mode().Type() == fs.ModeSocket {
		_ = os.Remove(socketPath(database)) // One that stays does no harm.
	}
}
