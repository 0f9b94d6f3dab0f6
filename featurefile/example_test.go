package featurefile_test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/oneperm"
)

// Real settings come from features.Choose, and rows from a features.Featurizer.
var (
	settings = features.Settings{
		Scheme: features.Scheme, K: 4, B: 2, Empty: oneperm.Zero, Words: features.Range{Min: 1, Max: 2}, Cross: 1,
		Schema: datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}},
	}
	rows = &features.Batch{
		Rows:   [][]int32{{0, 5, 10, 15}, {6}},
		Labels: [][]string{{"spam"}, {"0"}},
	}
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	var file bytes.Buffer
	w, err := featurefile.NewWriter(&file, settings, featurefile.WriteOptions{})
	check(err)
	check(w.Write(rows))
	check(w.Close())

	r, err := featurefile.NewReader(&file, "train.arrow", featurefile.ReadOptions{})
	check(err)
	fmt.Println(r.Settings().Columns(), "columns")
	for {
		batch, err := r.Next()
		if err == io.EOF {
			break
		}
		check(err)
		fmt.Println(batch.Labels, batch.Rows)
	}
	check(r.Close())
	// Output:
	// 16 columns
	// [[spam] [0]] [[0 5 10 15] [6]]
}

func ExampleLIBSVMWriter() {
	w, err := featurefile.NewLIBSVMWriter(os.Stdout, settings)
	check(err)
	check(w.Write(rows))
	check(w.Close())
	fmt.Println(w.Renamed())
	// Output:
	// 1138425661 1:0.5 6:0.5 11:0.5 16:0.5
	// 0 7:1
	// map[spam:1138425661]
}
