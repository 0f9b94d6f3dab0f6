// Package asmgen holds the avo programs that write minfeat's assembly, one
// folder a kernel. It is a module of its own so that users never download avo.
// Run "go generate ./..." in this folder and commit the output.
package asmgen
