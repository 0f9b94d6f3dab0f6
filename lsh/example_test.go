package lsh_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/lsh"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/tabhash"
)

// words returns the set of a text's words, as sorted keys.
func words(text string) []uint64 {
	var keys []uint64
	for word := range strings.FieldsSeq(text) {
		keys = append(keys, tabhash.KeyString(0, word))
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func Example() {
	texts := []string{
		"red kettle with steel lid and cord",
		"oak table for six",
		"red kettle with steel lid and long cord",
	}
	family, err := oneperm.New(oneperm.Config{K: 128, Empty: oneperm.Fill})
	if err != nil {
		log.Fatal(err)
	}
	sets, err := lsh.NewSets(family.Config())
	if err != nil {
		log.Fatal(err)
	}
	sketch := family.NewSketch()
	for _, text := range texts {
		sketch.Reset()
		sketch.Add(words(text)...)
		if err := sets.Add(sketch); err != nil {
			log.Fatal(err)
		}
	}

	// Which rows repeat earlier ones?
	exact := func(a, b int) float64 { return lsh.Jaccard(words(texts[a]), words(texts[b])) }
	duplicates, err := sets.Duplicates(context.Background(), lsh.Options{Threshold: 0.8}, exact)
	if err != nil {
		log.Fatal(err)
	}
	for row, original := range duplicates.Originals {
		if original.Row != row {
			fmt.Printf("row %d repeats row %d (%.3f)\n", row, original.Row, original.Similarity)
		}
	}

	// Which row is nearest to a new text?
	index, err := sets.Index(context.Background(), lsh.Options{Threshold: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	sketch.Reset()
	sketch.Add(words("oak table for eight")...)
	nearest, err := index.Nearest(sketch, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("nearest:", texts[nearest[0].Row])
	// Output:
	// row 2 repeats row 0 (0.875)
	// nearest: oak table for six
}

func ExampleBands() {
	b := lsh.Bands(128, 0.8)
	fmt.Printf("%+v miss %.4f of the pairs at 0.8\n", b, b.Miss(0.8))
	// Output: {Bands:18 Width:5} miss 0.0008 of the pairs at 0.8
}
