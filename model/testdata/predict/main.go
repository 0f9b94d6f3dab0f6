// Command predict is the least program that uses a model: predict MODEL TEXT.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/minfeat/minfeat/model"
)

func main() {
	m, err := model.Load(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.PredictText(os.Args[2]))
}
