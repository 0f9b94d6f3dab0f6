package model_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

func message(label, text string) datasets.Row {
	return datasets.Row{Labels: []string{label}, Fields: []datasets.Field{{Text: []byte(text)}}}
}

// train stands in for model.Load in the examples.
func train() *model.Model {
	schema := datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}
	data, err := model.FromRows(schema, []datasets.Row{
		message("spam", "claim your prize now"),
		message("spam", "a free prize waits"),
		message("spam", "win cash and a prize"),
		message("ham", "lunch at noon?"),
		message("ham", "see you at lunch"),
		message("ham", "the meeting moved to noon"),
	}, features.Options{Words: &features.Range{Min: 1, Max: 1}})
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
	m := train()
	p := m.PredictText("WIN a free prize")
	fmt.Printf("%s %.1f\n", p.Label, p.Probability)
	// Output: spam 0.9
}

func ExampleModel_Explain() {
	row := message("", "your prize for the week")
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
