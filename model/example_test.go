package model_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

var (
	texts  = []string{"claim your prize now", "a free prize waits", "win cash and a prize", "lunch at noon?", "see you at lunch", "the meeting moved to noon"}
	labels = []string{"spam", "spam", "spam", "ham", "ham", "ham"}
)

// train stands in for model.Load in the examples.
func train() *model.Model {
	data, err := model.FromTexts(texts, labels, features.Options{Words: &features.Range{Min: 1, Max: 1}})
	if err != nil {
		log.Fatal(err)
	}
	m, err := model.Fit(context.Background(), data, model.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return m
}

func Example() {
	data, err := model.FromTexts(texts, labels, features.Options{})
	if err != nil {
		log.Fatal(err)
	}
	m, _, err := model.Train(context.Background(), data, model.TrainOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.PredictText("WIN a free prize").Label)
	// Output: spam
}

func ExampleModel_TopText() {
	for _, p := range train().TopText("WIN a free prize", 2) {
		fmt.Printf("%s %.1f\n", p.Label, p.Probability)
	}
	// Output:
	// spam 0.9
	// ham 0.1
}

// Two classes have one list of weights, which are positive for the second.
func ExampleModel_Linear() {
	l := train().Linear()
	fmt.Printf("%d weights; the one most for %s is %.1f\n", len(l.Weights[0]), l.Labels[1], slices.Max(l.Weights[0]))
	// Output: 20 weights; the one most for spam is 0.6
}

func ExampleModel_Explain() {
	row := datasets.Row{Fields: []datasets.Field{{Text: []byte("your prize for the week")}}}
	e, err := train().Explain(&row, "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, mostly for %q\n", e.Label, e.Contributions[0].Text)
	// Output: spam, mostly for "prize"
}

// One model answers any number of requests at once, with no lock.
func Example_httpServer() {
	m := train()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<20))
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		if err := json.NewEncoder(w).Encode(m.PredictText(string(text))); err != nil {
			log.Print(err)
		}
	}))
	defer server.Close()

	texts := []string{"a free prize", "lunch tomorrow?", "win cash now"}
	answers := make([]model.Prediction, len(texts))
	var wg sync.WaitGroup
	for i, text := range texts {
		wg.Go(func() {
			response, err := server.Client().Post(server.URL, "text/plain", strings.NewReader(text))
			if err != nil {
				log.Fatal(err)
			}
			defer response.Body.Close() //nolint:errcheck // only read from
			if err := json.NewDecoder(response.Body).Decode(&answers[i]); err != nil {
				log.Fatal(err)
			}
		})
	}
	wg.Wait()
	for i, text := range texts {
		fmt.Printf("%s: %s\n", text, answers[i].Label)
	}
	// Output:
	// a free prize: spam
	// lunch tomorrow?: ham
	// win cash now: spam
}
