// Featurize turns raw rows into b-bit MinHash features in an Arrow file.
// Run featurize --help for its flags.
package main

import (
	"github.com/minfeat/minfeat/internal/cli"
	"github.com/minfeat/minfeat/internal/cli/featurize"
)

func main() { cli.Main(featurize.Command) }
