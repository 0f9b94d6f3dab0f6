package oneperm_test

import (
	"fmt"
	"log"

	"github.com/minfeat/minfeat/oneperm"
)

func Example() {
	family, err := oneperm.New(oneperm.Config{K: 1024, Seed: 1, Empty: oneperm.Fill})
	if err != nil {
		log.Fatal(err)
	}
	a, b := family.NewSketch(), family.NewSketch()
	for key := range uint64(3000) { // 2000 of the 4000 keys are in both
		a.Add(key)
		b.Add(key + 1000)
	}
	e, err := a.Similarity(b)
	if err != nil {
		log.Fatal(err)
	}
	low, high := e.Interval(0.95)
	fmt.Printf("%.2f, between %.2f and %.2f\n", e.Jaccard, low, high)
	// Output: 0.48, between 0.45 and 0.51
}

// A part of a set can be sketched elsewhere, sent as bytes and merged in.
func ExampleSketch_Merge() {
	family, err := oneperm.New(oneperm.Config{K: 256, Empty: oneperm.Fill})
	if err != nil {
		log.Fatal(err)
	}
	here, there, whole := family.NewSketch(), family.NewSketch(), family.NewSketch()
	here.Add(1, 2, 3)
	there.Add(3, 4)
	whole.Add(1, 2, 3, 4)

	data, err := there.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	received := family.NewSketch()
	if err := received.UnmarshalBinary(data); err != nil {
		log.Fatal(err)
	}
	if err := here.Merge(received); err != nil {
		log.Fatal(err)
	}
	fmt.Println(here.Similarity(whole))
	// Output: {1 256} <nil>
}
