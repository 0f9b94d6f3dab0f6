package contract

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/linear/save"
)

// houses FILE SEED ROWS CHANGE... writes a table of sales in the order of their dates, which
// move on with the seed. The changes are metres, capitals, shuffled and unlabelled.
func writeHouses(ts *testscript.TestScript, _ bool, args []string) {
	seed, err := strconv.Atoi(args[1])
	ts.Check(err)
	rows, err := strconv.Atoi(args[2])
	ts.Check(err)
	has := func(change string) bool { return slices.Contains(args[3:], change) }
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	lines := []string{"label,area,region,sold"}
	for row := range rows {
		area := 1500 * math.Exp(random.NormFloat64())
		label := map[bool]string{true: "dear", false: "cheap"}[area*math.Exp(random.NormFloat64()) > 1500]
		region := []string{"North", "South", "East"}[random.IntN(3)]
		if has("metres") {
			area *= 0.0929
		}
		if has("capitals") {
			region = strings.ToUpper(region)
		}
		sold := time.Date(2020+seed, 1, 1+365*row/rows, 0, 0, 0, 0, time.UTC)
		lines = append(lines, fmt.Sprintf("%s,%.1f,%s,%s", label, area, region, sold.Format(time.DateOnly)))
	}
	if has("shuffled") {
		random.Shuffle(rows, func(i, j int) { lines[i+1], lines[j+1] = lines[j+1], lines[i+1] })
	}
	if has("unlabelled") {
		for i := range lines {
			_, lines[i], _ = strings.Cut(lines[i], ",")
		}
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.Join(lines, "\n")+"\n"), 0o666))
}

// alike MODEL MODEL checks that two models have the same bytes, but for what only raw rows
// can give: the summary of the columns, and their mean contributions.
func alikeModels(ts *testscript.TestScript, _ bool, args []string) {
	var files [2]bytes.Buffer
	for i := range files {
		var training map[string]json.RawMessage
		m, err := linear.Read(strings.NewReader(ts.ReadFile(args[i])), linear.Limits{}, &training)
		ts.Check(err)
		delete(training, "summary")
		delete(training, "means")
		m.Record.Summary, m.Record.Means = nil, nil
		ts.Check(save.Write(&files[i], m, training))
	}
	if !bytes.Equal(files[0].Bytes(), files[1].Bytes()) {
		ts.Fatalf("%s and %s differ", args[0], args[1])
	}
}
