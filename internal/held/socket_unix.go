//go:build (linux && !android) || darwin || dragonfly || freebsd || netbsd || openbsd

package held

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// byAddress passes use an address for the socket at path. An address has room for
// about 100 bytes, so a longer path goes by way of a link to its directory.
func byAddress(path string, use func(*net.UnixAddr) error) error {
	const longest = 100
	if len(path) <= longest {
		return use(&net.UnixAddr{Net: "unix", Name: path})
	}
	private, err := os.MkdirTemp("/tmp", "cpdb") // $TMPDIR may itself be too long.
	if err != nil {
		return err
	}
	defer os.RemoveAll(private) //nolint:errcheck // It holds only the link.
	link := filepath.Join(private, "d")
	if err := os.Symlink(filepath.Dir(path), link); err != nil {
		return err
	}
	return use(&net.UnixAddr{Net: "unix", Name: filepath.Join(link, filepath.Base(path))})
}

func connect(path string) (conn *net.UnixConn, err error) {
	err = byAddress(path, func(address *net.UnixAddr) (err error) {
		conn, err = net.DialUnix("unix", nil, address)
		return err
	})
	return conn, err
}

// listen takes the place of a socket that a killed holder has left.
func listen(database string) (*socket, error) {
	s := &socket{path: socketPath(database)}
	if conn, err := connect(s.path); err == nil {
		_ = conn.Close() // Nothing was written.
		return nil, ErrTaken
	}
	RemoveLeftover(database)
	err := byAddress(s.path, func(address *net.UnixAddr) (err error) {
		s.UnixListener, err = net.ListenUnix("unix", address)
		return err
	})
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		err = errno
	}
	if err != nil {
		return nil, fmt.Errorf("making the socket %s: %w", s.path, err)
	}
	s.SetUnlinkOnClose(false)
	if s.info, err = os.Lstat(s.path); err == nil {
		err = openToAll(s.path)
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

// openToAll lets anybody connect, since it is the proof that lets a caller in.
func openToAll(path string) error {
	dir, err := os.OpenRoot(filepath.Dir(path)) // No link that is put in its place leads out of this.
	if err != nil {
		return err
	}
	return errors.Join(dir.Chmod(filepath.Base(path), 0o666), dir.Close())
}

func dial(database string) (*net.UnixConn, error) {
	path := socketPath(database)
	info, err := os.Lstat(path)
	if err != nil || info.Mode().Type() != fs.ModeSocket {
		return nil, ErrNoHolder
	}
	if err := checkOwner(info, database); err != nil {
		return nil, err
	}
	conn, err := connect(path)
	if errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNoHolder
	}
	return conn, err
}

// checkOwner refuses a socket whose maker would gain by being handed the descriptor.
// That is a stranger in a directory such as /tmp. Elsewhere, whoever can make the
// socket can replace the database too, but cannot read one that is private.
func checkOwner(socket fs.FileInfo, database string) error {
	file, fileErr := os.Stat(database)
	dir, dirErr := os.Stat(filepath.Dir(database))
	if err := errors.Join(fileErr, dirErr); err != nil {
		return err
	}
	switch owner := ownerOf(socket); {
	case owner == 0 || owner == os.Geteuid() || owner == ownerOf(file):
	case dir.Mode()&fs.ModeSticky != 0:
		return fmt.Errorf("its socket belongs to user %d, who does not own the database, in a directory that is open to others", owner)
	case file.Mode()&0o044 == 0:
		return fmt.Errorf("its socket belongs to user %d, who may not read the database", owner)
	}
	return nil
}

func ownerOf(info fs.FileInfo) int { return int(info.Sys().(*syscall.Stat_t).Uid) }

func sendProof(conn *net.UnixConn, caller byte, proof *os.File) error {
	_, _, err := conn.WriteMsgUnix([]byte{caller}, unix.UnixRights(int(proof.Fd())), nil)
	return err
}

var errNoProof = fmt.Errorf("%w: the caller has not shown that it may open the database's file", fs.ErrPermission)

// receiveProof returns the first byte, and what the descriptor that came with it allows.
func receiveProof(conn *net.UnixConn, database string) (caller byte, _ right, _ error) {
	first, control := make([]byte, 1), make([]byte, unix.CmsgSpace(4))
	_, n, _, _, err := conn.ReadMsgUnix(first, control)
	if err != nil {
		return 0, reads, err
	}
	var proofs []*os.File
	messages, _ := unix.ParseSocketControlMessage(control[:n]) // What is malformed proves nothing.
	for i := range messages {
		descriptors, _ := unix.ParseUnixRights(&messages[i])
		for _, fd := range descriptors {
			proof := os.NewFile(uintptr(fd), database)
			defer proof.Close() //nolint:errcheck // Nothing was written.
			proofs = append(proofs, proof)
		}
	}
	if len(proofs) != 1 {
		return 0, reads, errNoProof
	}
	may, err := judge(proofs[0], database)
	return first[0], may, err
}

func judge(proof *os.File, database string) (right, error) {
	shown, shownErr := proof.Stat()
	actual, actualErr := os.Stat(database)
	if shownErr != nil || actualErr != nil || !os.SameFile(shown, actual) {
		return reads, errNoProof
	}
	// Reading rules out the descriptors that take no rights to get, such as Linux's O_PATH.
	_, readErr := proof.ReadAt(make([]byte, 1), 0)
	flags, err := unix.FcntlInt(proof.Fd(), unix.F_GETFL, 0)
	if readErr != nil || err != nil {
		return reads, errNoProof
	}
	return flags&unix.O_ACCMODE == unix.O_RDWR && flags&unix.O_APPEND == 0, nil
}
