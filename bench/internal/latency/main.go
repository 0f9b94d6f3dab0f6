// Command latency times a model's PredictText on the JSON list of texts on
// standard input, and prints the seconds and allocations of a call.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"testing"

	"github.com/minfeat/minfeat/model"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: latency MODEL < TEXTS.json")
	}
	m, err := model.Load(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	var texts []string
	if err := json.NewDecoder(os.Stdin).Decode(&texts); err != nil {
		log.Fatal(err)
	}
	result := testing.Benchmark(func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			m.PredictText(texts[i%len(texts)])
		}
	})
	fmt.Printf(`{"seconds": %g, "allocations": %d}`+"\n", result.T.Seconds()/float64(result.N), result.AllocsPerOp())
}
