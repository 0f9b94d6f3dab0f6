package model

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// reviews returns a table whose label turns on a word of its text and the sign of a number
// together. Neither column alone is right in more than three rows of four.
func reviews(seed uint64, rows int) string {
	random := rand.New(rand.NewPCG(seed, 0))
	var b strings.Builder
	b.WriteString("label,text,x,y\n")
	for range rows {
		glad, x := random.IntN(2), random.NormFloat64()
		fmt.Fprintf(&b, "%v,", glad == 1 == (x > -0.6))
		for range 8 {
			fmt.Fprintf(&b, "w%d ", random.IntN(500))
		}
		fmt.Fprintf(&b, "mood%d,%.3f,%.3f\n", 2*random.IntN(10)+glad, x, random.NormFloat64())
	}
	return b.String()
}

func TestALargeStreamedTableGetsViewsAndFewerPassesAsItGrows(t *testing.T) {
	needsManyRows(t)
	const head = 2000
	var passes []int
	for _, rows := range []int{head + 100, 5 * head} {
		m, _, err := Train(t.Context(), streamOf(t, reviews(1, rows)), TrainOptions{Learner: Streaming, head: head})
		if err != nil {
			t.Fatal(err)
		}
		if got := scoreText(t, m, reviews(2, 1000)).Accuracy; got < 0.95 || m.Training().Rows != rows {
			t.Errorf("of %d rows %d were learned, with an accuracy of %.3f under %v", rows, m.Training().Rows, got, m.Settings())
		}
		passes = append(passes, m.Training().Stream.Passes)
	}
	if passes[0] < 2 || passes[1] != 1 {
		t.Errorf("the passes are %v", passes)
	}
}
