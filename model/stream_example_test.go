package model_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// Each day's log goes on from the model of the day before.
func ExampleTrain_goingOn() {
	days := []string{
		"label,site,device\n" + strings.Repeat("click,news,phone\nskip,games,phone\nskip,mail,desktop\n", 100),
		"label,site,device\n" + strings.Repeat("click,news,desktop\nskip,games,phone\nbuy,shop,phone\n", 100),
	}
	var m *model.Model
	for _, day := range days {
		input := datasets.Options{Streams: map[string]io.Reader{"-": strings.NewReader(day)}}
		if m != nil {
			input.Schema = new(m.Settings().Schema)
		}
		r, err := datasets.Open([]string{"-"}, input)
		if err != nil {
			log.Fatal(err)
		}
		m, _, err = model.Train(context.Background(), model.StreamRows(r, features.Options{}), model.TrainOptions{From: m})
		_ = r.Close() // it was only read
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(m.Training().Rows, m.Labels())
	}
	// Output:
	// 300 [click skip]
	// 600 [buy click skip]
}
