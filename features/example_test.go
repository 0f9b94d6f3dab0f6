package features_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// Settings are chosen from a sample, and the whole input is then streamed.
func Example() {
	const reviews = "label,text\ngood,A fine film with a fine cast\nbad,A dull film and far too long\n"
	r, err := datasets.Open([]string{"-"}, datasets.Options{Stdin: strings.NewReader(reviews)})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close() //nolint:errcheck // only read from
	settings, _, err := features.Choose(r.Schema(), r.Sample(), features.Options{Words: &features.Range{Min: 1, Max: 1}})
	if err != nil {
		log.Fatal(err)
	}
	f, err := features.New(settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(settings)
	err = f.Stream(context.Background(), r, 0, func(b *features.Batch) error {
		for i, row := range b.Rows {
			fmt.Println(b.Labels[i], "has", len(row), "of", settings.Columns(), "columns")
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// k=4096 b=8 empty=zero words=1
	// [good] has 5 of 1048576 columns
	// [bad] has 7 of 1048576 columns
}

// Featurized rows are a gonum matrix as they stand.
func ExampleMatrix() {
	x := features.Matrix{Rows: [][]int32{{0, 2, 5}, {2, 5}, {1}}, Columns: 6}
	var gram mat.Dense
	gram.Mul(x, x.T())
	fmt.Println(mat.Formatted(&gram))
	// Output:
	// ⎡3  2  0⎤
	// ⎢2  2  0⎥
	// ⎣0  0  1⎦
}

// From a file to a gonum matrix, here for the features that each two rows share.
func ExampleFeaturize() {
	const pets = "label,colour,size\ncat,black,small\ncat,black,large\ndog,brown,large\n"
	ctx := context.Background()
	schema, rows, err := datasets.ReadAll(ctx, []string{"-"}, datasets.Options{Stdin: strings.NewReader(pets)})
	if err != nil {
		log.Fatal(err)
	}
	batch, err := features.Featurize(ctx, schema, rows, features.Options{K: 1024, B: 4})
	if err != nil {
		log.Fatal(err)
	}
	var gram mat.Dense
	gram.Mul(batch.Matrix(), batch.Matrix().T())
	fmt.Println(mat.Formatted(&gram))
	// Output:
	// ⎡2  1  0⎤
	// ⎢1  2  1⎥
	// ⎣0  1  2⎦
}
