package pages

import "golang.org/x/sys/unix"

func populate(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_POPULATE_WRITE) // before Linux 5.14 they come as they are used
}

func adviseHuge(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_HUGEPAGE) // a refusal costs only speed
}

// regroup turns into huge pages those that are in memory already, as they are where the heap
// has reused them. Advice alone holds only for pages that come later.
func regroup(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_COLLAPSE) // Linux has it from 6.1
}
