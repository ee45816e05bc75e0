package huge

import "syscall"

func advise(pages []byte) {
	_ = syscall.Madvise(pages, syscall.MADV_HUGEPAGE) // A kernel without huge pages refuses, and small ones do as well.
}
