package bbit_test

import (
	"fmt"
	"log"

	"github.com/minfeat/minfeat/bbit"
	"github.com/minfeat/minfeat/oneperm"
)

func Example() {
	const b = 8
	family, err := oneperm.New(oneperm.Config{K: 4096, Seed: 1, Empty: oneperm.Zero})
	if err != nil {
		log.Fatal(err)
	}
	sketch := family.NewSketch()
	row := func(keys ...uint64) []int32 {
		sketch.Reset()
		sketch.Add(keys...)
		return bbit.AppendColumns(nil, sketch, b)
	}
	x, y := row(1, 2, 3), row(2, 3, 4)
	fmt.Println(x)
	fmt.Println(y)
	fmt.Println(bbit.Similarity(x, y, b))
	// Output:
	// [226602 584683 1017682]
	// [226602 835690 1017682]
	// 0.5
}

func ExamplePack() {
	const k, b = 4, 4
	codesLen, bitmapLen := bbit.PackedLen(k, b)
	codes, bitmap := make([]byte, codesLen), make([]byte, bitmapLen)
	if err := bbit.Pack(codes, bitmap, []int32{0x0a, 0x1b, 0x3c}, k, b); err != nil { // bin 2 is empty
		log.Fatal(err)
	}
	fmt.Printf("% x, %04b\n", codes, bitmap[0])
	columns, err := bbit.Unpack(nil, codes, bitmap, k, b)
	fmt.Printf("%#x %v\n", columns, err)
	// Output:
	// ba c0, 1011
	// [0xa 0x1b 0x3c] <nil>
}
