// Predict labels raw rows or feature files with a model, and prints CSV.
// Run predict --help for its flags.
package main

import (
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/predict"
)

func main() { cli.Main(predict.Command) }
