package pages

import "golang.org/x/sys/unix"

func populate(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_POPULATE_WRITE) // before Linux 5.14 they come as they are used
}

func adviseHuge(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_HUGEPAGE) // a refusal costs only speed
	// That advice holds only for pages that come later. Where the heap has reused memory,
	// small ones are there already, and Linux from 6.1 on can replace them.
	_ = unix.Madvise(pages, unix.MADV_COLLAPSE)
}
