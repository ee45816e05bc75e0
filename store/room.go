package store

import (
	"math/bits"

	"github.com/cpdb/cpdb/internal/space"
)

// maxFileBytes32 is how much a 32-bit program puts into a database. bbolt maps the
// whole file, and past 1 GiB asks for 2 GiB in one piece, which such a program
// seldom has. The rest of the gibibyte is for the pages that a checkpoint copies.
const maxFileBytes32 = 896 << 20

// checkRoom refuses a put that the file might not be able to take. That must be
// known before it is logged, or no checkpoint or recovery could ever succeed.
// Deletes and moves need no new room. The caller holds commitMu.
func (db *DB) checkRoom(c *commit) error {
	limit := db.tuning.maxFileBytes
	if limit == 0 && bits.UintSize == 32 {
		limit = maxFileBytes32
	}
	if limit == 0 || db.file == nil || !c.puts || db.file.Size()+db.pacer.logged-db.pacer.saved+int64(len(c.writes)) <= limit {
		return nil
	}
	return space.Invalidf("the database would pass %d MiB, the limit for a 32-bit program (delete points and compact it, or use a 64-bit one)",
		limit>>20)
}
