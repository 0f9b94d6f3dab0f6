package distinct_test

import (
	"fmt"
	"log"

	"github.com/minfeat/minfeat/distinct"
	"github.com/minfeat/minfeat/tabhash"
)

func ExampleHyperLogLog() {
	words, err := distinct.NewHyperLogLog(distinct.Config{})
	if err != nil {
		log.Fatal(err)
	}
	for _, word := range []string{"to", "be", "or", "not", "to", "be"} {
		words.Add(tabhash.KeyString(0, word))
	}
	fmt.Printf("%.0f\n", words.Estimate())
	// Output: 4
}

// Two servers count their visitors, and one sends its sketch to the other.
func ExampleHyperLogLog_Merge() {
	count := func(from, to uint64) *distinct.HyperLogLog {
		s, err := distinct.NewHyperLogLog(distinct.Config{Seed: 7})
		if err != nil {
			log.Fatal(err)
		}
		for visitor := from; visitor < to; visitor++ {
			s.Add(visitor)
		}
		return s
	}
	here := count(0, 60_000)
	sent, err := count(40_000, 100_000).MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	var there distinct.HyperLogLog
	if err := there.UnmarshalBinary(sent); err != nil {
		log.Fatal(err)
	}
	if err := here.Merge(&there); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f million visitors, from %d bytes\n", here.Estimate()/1e6, len(sent))
	// Output: 0.1 million visitors, from 16407 bytes
}
