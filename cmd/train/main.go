// Train fits a linear classifier or regression to feature files or raw rows, and scores it.
// Run train --help for its flags.
package main

import (
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/train"
)

func main() { cli.Main(train.Command) }
