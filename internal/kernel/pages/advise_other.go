//go:build !linux

package pages

func adviseHuge([]byte) {}

func populate([]byte) {}
