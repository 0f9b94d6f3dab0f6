package dedup_test

import (
	"bytes"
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

// Keep an index between runs, and check a later batch against it.
func ExampleReadIndex() {
	ctx := context.Background()
	index, err := dedup.NewIndex(ctx, dedup.Texts([]string{"the lid came off in my hand"}), dedup.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer index.Close()
	var file bytes.Buffer // Index.Save and LoadIndex take a path
	if err := index.Write(&file); err != nil {
		log.Fatal(err)
	}

	later, err := dedup.ReadIndex(ctx, &file, dedup.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer later.Close()
	found, err := later.Find(ctx, dedup.Texts([]string{"a fine toaster", "The lid came off in my hand!"}))
	if err != nil {
		log.Fatal(err)
	}
	place, err := later.Place(found.Duplicates[0].Original)
	fmt.Println(found.Duplicates[0].Row, "repeats", place.Text, err)
	// Output: 1 repeats the lid came off in my hand <nil>
}
