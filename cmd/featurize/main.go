// Featurize turns raw rows into b-bit MinHash features in an Arrow file.
// Run featurize --help for its flags.
package main

import (
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/featurize"
)

func main() { cli.Main(featurize.Command) }
