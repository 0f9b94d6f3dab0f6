package datasets_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/minfeat/minfeat/datasets"
)

func Example() {
	table := "id,Label,Review,Price\n1,good,\"Fast, and cheap\",9.50\n2,bad,It broke in a day,NA\n"
	r, err := datasets.Open([]string{"-"}, datasets.Options{Stdin: strings.NewReader(table)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Join(r.Choices(), "\n"))

	var chunk datasets.Chunk
	for err == nil {
		if err = r.Next(&chunk); err == nil {
			err = chunk.Each(func(row *datasets.Row) error {
				fmt.Printf("%v %q %v\n", row.Labels, row.Fields[0].Text, row.Fields[1].Number)
				return nil
			})
		}
	}
	if err != io.EOF {
		log.Fatal(err)
	}
	if err := r.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// stdin: CSV
	// label: "label"
	// text: "review"
	// number: "price"
	// left out (a row number): "id"
	// [good] "Fast, and cheap" 9.5
	// [bad] "It broke in a day" NaN
}

func ExampleReadAll() {
	table := "label,text\nspam,WIN a free prize\nham,See you at noon\n"
	schema, rows, err := datasets.ReadAll(context.Background(), []string{"-"}, datasets.Options{Stdin: strings.NewReader(table)})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range rows {
		fmt.Printf("%v %s=%q\n", row.Labels, schema.Columns[0].Name, row.Fields[0].Text)
	}
	// Output:
	// [spam] text="WIN a free prize"
	// [ham] text="See you at noon"
}

// The schema of the training data makes later files give the same fields, here
// from another format, in another order and with no label.
func ExampleOptions_schema() {
	schema := datasets.Schema{Label: "sold", Columns: []datasets.Column{
		{Name: "shop_id", Kind: datasets.Category},
		{Name: "price", Kind: datasets.Number},
	}}
	r, err := datasets.Open([]string{"-"}, datasets.Options{
		Schema:     &schema,
		Unlabelled: true,
		Stdin:      strings.NewReader(`{"price": "$1,200", "Shop ID": 17.0}`),
	})
	if err != nil {
		log.Fatal(err)
	}
	fields := r.Sample()[0].Fields
	fmt.Printf("%s %v\n", fields[0].Text, fields[1].Number)
	if err := r.Close(); err != nil {
		log.Fatal(err)
	}
	// Output: 17 1200
}

func ExampleError() {
	_, err := datasets.Open([]string{"-"}, datasets.Options{Stdin: strings.NewReader("1 3:1\n-1 4:one\n")})
	fmt.Println(err)
	// Output: stdin:2: the value in "4:one" is not a finite number
}

func ExampleCanonicalLabel() {
	for _, label := range []string{"+1", "1.0", "1.20", "007", " Spam "} {
		fmt.Println(datasets.CanonicalLabel(label))
	}
	// Output:
	// 1
	// 1
	// 1.2
	// 007
	// Spam
}

func ExampleOptionError() {
	streams := map[string]io.Reader{"t.csv": strings.NewReader("stars,body\n5,good\n")}
	_, err := datasets.Open([]string{"t.csv"}, datasets.Options{Label: "rating", Streams: streams})
	if named, ok := errors.AsType[*datasets.OptionError](err); ok {
		fmt.Println(named.Options())
	}
	fmt.Println(err)
	// Output:
	// [Options.Label]
	// t.csv:1: Options.Label "rating": no such column among "stars", "body"
}
