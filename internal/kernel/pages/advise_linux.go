package pages

import "golang.org/x/sys/unix"

func populate(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_POPULATE_WRITE) // before Linux 5.14 they come as they are used
}

// adviseHuge takes pages of zeros. A refusal of any advice costs only speed.
func adviseHuge(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_HUGEPAGE)
	// That holds only for pages that come later, and where the heap has reused memory, small
	// ones are there already. Dropping them leaves their tables, which Linux 6.1 can replace.
	_ = unix.Madvise(pages, unix.MADV_DONTNEED)
	_ = unix.Madvise(pages, unix.MADV_COLLAPSE)
}
