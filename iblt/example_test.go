package iblt_test

import (
	"fmt"
	"log"

	"github.com/minfeat/minfeat/iblt"
)

func Example() {
	// The sender holds the keys 0 to 99,999, and key 7 twice more.
	table, err := iblt.New(iblt.Config{Cells: iblt.CellsFor(10)})
	if err != nil {
		log.Fatal(err)
	}
	for key := range uint64(100_000) {
		table.Add(key, 1)
	}
	table.Add(7, 2)
	sent, err := table.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	// The receiver holds the keys 1 to 100,000.
	var difference iblt.Table
	if err := difference.UnmarshalBinary(sent); err != nil {
		log.Fatal(err)
	}
	for key := range uint64(100_000) {
		difference.Add(key+1, -1)
	}
	entries, err := difference.List()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d kB: %+v\n", len(sent)/1000, entries)
	// Output: 2 kB: [{Key:0 Count:1} {Key:7 Count:2} {Key:100000 Count:-1}]
}
