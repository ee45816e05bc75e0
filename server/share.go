package server

import (
	"io"

	"github.com/cpdb/cpdb/internal/held"
	"github.com/cpdb/cpdb/store"
)

// Share lets the cpdb command work on db while this program has it open. It answers
// on a Unix socket beside the database's file, and lets a caller read or write just
// if that caller may open the file that way. No port is opened, and no token is needed.
//
// Close the result before the database. On systems other than Linux, macOS and
// the BSDs, Share fails with [errors.ErrUnsupported].
func Share(db *store.DB) (io.Closer, error) {
	holder, err := held.Share(db, "", nil)
	if err != nil {
		return nil, err
	}
	return holder, nil
}
