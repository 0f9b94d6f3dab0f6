package dedup_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
)

// Copy a file without its near-duplicates.
func Example() {
	data, err := dedup.Open([]string{"testdata/reviews.csv"}, datasets.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer data.Close()
	found, err := dedup.Find(context.Background(), data, dedup.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := data.Write(os.Stdout, found.Keep); err != nil {
		log.Fatal(err)
	}
	// Output:
	// label,text
	// good,this kettle boils a full litre of water in two minutes
	// bad,"the lid came off in my hand, on the very first day"
}

func ExampleFind() {
	texts := []string{
		"this kettle boils a full litre of water in two minutes",
		"the lid came off in my hand",
		"This kettle boils a full litre of water in two minutes flat",
	}
	found, err := dedup.Find(context.Background(), dedup.Texts(texts), dedup.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", found.Duplicates)
	// Output: [{Row:2 Original:0 Similarity:0.9}]
}

// Find the test texts that leak from a training file.
func ExampleIndex() {
	ctx := context.Background()
	train, err := dedup.Open([]string{"testdata/reviews.csv"}, datasets.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer train.Close()
	index, err := dedup.NewIndex(ctx, train, dedup.Options{Threshold: 0.9})
	if err != nil {
		log.Fatal(err)
	}
	defer index.Close()
	leaks, err := index.Find(ctx, dedup.Texts([]string{"a fine toaster", "The lid came off in my hand, on the very first day!"}))
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range leaks.Duplicates {
		fmt.Printf("test row %d is training row %d (%.2f)\n", d.Row, d.Original, d.Similarity)
	}
	// Output: test row 1 is training row 1 (0.92)
}
