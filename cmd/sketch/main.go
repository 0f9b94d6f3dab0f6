// Sketch compares, counts and deduplicates data sets, and finds the rows in
// which two copies differ. Run sketch --help for its commands.
package main

import (
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/sketch"
)

func main() { cli.Main(sketch.Command) }
