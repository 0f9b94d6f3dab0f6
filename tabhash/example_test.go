package tabhash_test

import (
	"fmt"
	"log"

	"github.com/minfeat/minfeat/tabhash"
)

func Example() {
	const seed = 1
	h, err := tabhash.NewMixed(seed, tabhash.Params{})
	if err != nil {
		log.Fatal(err)
	}
	keys := []uint64{tabhash.KeyString(seed, "red"), tabhash.KeyString(seed, "blue")}
	h.HashBatch(keys, keys)
	fmt.Printf("%016x\n", keys)
	// Output: [defee9d76570b0e7 4481c1c2dbd21b75]
}

func ExampleParams_Check() {
	fmt.Println(tabhash.Params{}.Check(4096, 20_000))
	fmt.Println(tabhash.Params{}.Check(256, 1e9))
	fmt.Println(tabhash.Params{}.Check(4096, 1e9))
	// Output:
	// fully random <nil>
	// concentrated <nil>
	// unproved with 4 derived characters of 16 bits the theorems need at most 32768 keys or at most 256 bins, not 1000000000 keys in 4096 bins
}

func ExamplePick() {
	p, err := tabhash.Pick(4096, 1e9)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", p)
	// Output: {InputBits:8 DerivedBits:21 D:4}
}
