// Command least is the least program that uses a predictor: least MODEL OBJECT.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/minfeat/minfeat/predictor"
)

func main() {
	p, err := predictor.Load(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Predict(predictor.JSON([]byte(os.Args[2]))))
}
