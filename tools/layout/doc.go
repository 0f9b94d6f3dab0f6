// Package layout tests that imports point down the table of heights in
// docs/contributing.md. It has no code of its own.
//
// A new top-level folder needs a place in that table, and in the one of
// layout_test.go. Test files may import from any height but the tools, since a
// test often checks a package through its callers.
package layout
