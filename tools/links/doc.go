// Package links tests that each link of the README and the manual leads to a file
// and a heading that exist. It has no code of its own.
package links
