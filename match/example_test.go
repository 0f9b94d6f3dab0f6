package match_test

import (
	"context"
	"fmt"
	"log"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/match"
)

// Find the product of a catalogue that each order means.
func Example() {
	orders, err := match.Open([]string{"testdata/orders.csv"}, datasets.Options{ID: "id"})
	if err != nil {
		log.Fatal(err)
	}
	defer orders.Close()
	catalogue, err := match.Open([]string{"testdata/catalogue.csv"}, datasets.Options{ID: "id"})
	if err != nil {
		log.Fatal(err)
	}
	defer catalogue.Close()
	found, err := match.Find(context.Background(), orders, catalogue, match.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range found.Matches {
		fmt.Println(m.ID, "is", m.MatchID)
	}
	// Output:
	// o1 is p2
	// o2 is p3
}

// Read a corpus once, and look names up as they come.
func ExampleIndex() {
	ctx := context.Background()
	names := []string{"Maria Gonzalez", "John Smithson", "Jon Smith"}
	index, err := match.NewIndex(ctx, match.Texts(names), match.Options{Top: 2})
	if err != nil {
		log.Fatal(err)
	}
	found, err := index.Find(ctx, match.Texts([]string{"jon smyth"}))
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range found.Matches {
		fmt.Println(m.Rank, names[m.MatchRow])
	}
	// Output:
	// 1 Jon Smith
	// 2 John Smithson
}

func ExampleNeighbors() {
	names := []string{"Müller, Hans", "Wei Zhang", "MULLER HANS"}
	found, err := match.Neighbors(context.Background(), match.Texts(names), match.Options{Threshold: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range found.Matches {
		fmt.Println(m.Row, m.MatchRow, m.Similarity)
	}
	// Output:
	// 0 2 1
	// 2 0 1
}
