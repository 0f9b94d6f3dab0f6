package arrow14_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/apache/arrow/go/v14/arrow"
	"github.com/apache/arrow/go/v14/arrow/csv"

	"github.com/minfeat/minfeat/arrow14"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
)

func Example() {
	ctx := context.Background()
	records := csv.NewReader(strings.NewReader("spam,win a free prize\nham,see you at lunch\n"), arrow.NewSchema([]arrow.Field{
		{Name: "label", Type: arrow.BinaryTypes.String},
		{Name: "text", Type: arrow.BinaryTypes.String},
	}, nil))
	defer records.Release()

	schema, rows, err := arrow14.ReadAll(ctx, records, datasets.Options{})
	if err != nil {
		log.Panic(err)
	}
	batch, err := features.Featurize(ctx, schema, rows, features.Options{})
	if err != nil {
		log.Panic(err)
	}
	hashed, err := arrow14.Features(batch, featurefile.Indices)
	if err != nil {
		log.Panic(err)
	}
	defer hashed.Release()
	for hashed.Next() {
		record := hashed.Record()
		fmt.Println(record.ColumnName(0), record.Column(0))
		fmt.Println(record.ColumnName(1), record.Column(1).DataType())
	}
	// Output:
	// label ["spam" "ham"]
	// indices list<item: int32, nullable>
}
