package recipes

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
)

const squareMetresPerFoot = 0.0929

type town struct {
	name         string
	pricePerFoot float64
}

var towns = []town{{"Ashby", 150}, {"Burton", 180}, {"Croft", 210}, {"Dale", 240}}

// makeHouses returns rows of an id, an area, a town, a door's colour and a price, which
// follows the area and the town. The area is written in square feet times areaUnit.
func makeHouses(rng *rand.Rand, count int, areaUnit float64) (rows [][]string) {
	for i := range count {
		feet := 600 + 2400*rng.Float64()
		place := pick(rng, towns)
		door := pick(rng, []string{"red", "green", "white"})
		price := feet * place.pricePerFoot * math.Exp(0.1*rng.NormFloat64())
		rows = append(rows, []string{
			fmt.Sprintf("H%d", i), fmt.Sprintf("%.0f", feet*areaUnit), place.name, door, fmt.Sprintf("%.0f", price),
		})
	}
	return rows
}

func withoutPrices(houses [][]string) (rows [][]string) {
	for _, house := range houses {
		rows = append(rows, house[:len(house)-1])
	}
	return rows
}

func writeHouses(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	header := []string{"house", "area", "town", "door", "price"}
	unpriced := header[:len(header)-1]
	writeTable(t, "sold.csv", header, makeHouses(rng, 2000, 1))

	// The listed houses are those that are sold later, so their true prices are known.
	later := makeHouses(rng, 1000, 1)
	writeTable(t, "sold-later.csv", header, later)
	writeTable(t, "listed.csv", unpriced, withoutPrices(later))

	writeTable(t, "today.csv", unpriced, withoutPrices(makeHouses(rng, 500, squareMetresPerFoot)))
}

func checkPrices(t *testing.T, outputs []printed) {
	sold := readTable(t, "sold-later.csv")
	covered := 0
	moved := map[string]float64{}
	for i, row := range readTable(t, "priced.csv") {
		price := number(t, sold[i]["price"])
		if number(t, row["low"]) <= price && price <= number(t, row["high"]) {
			covered++
		}
		for _, column := range []string{"area", "town", "door"} {
			moved[column] += math.Abs(number(t, row["contribution_"+column]))
		}
	}

	coverage := 100 * float64(covered) / float64(len(sold))
	if coverage < 86 || coverage > 94 {
		t.Errorf("the ranges hold %v%% of the prices", coverage)
	}
	if printed := percentage(t, outputs[1].stdout, "coverage"); math.Abs(printed-coverage) > 0.2 {
		t.Errorf("the coverage is printed as %v%%, and is %v%%", printed, coverage)
	}
	if moved["area"] < moved["town"] || moved["town"] < 5*moved["door"] {
		t.Errorf("the columns move the prices by %v; the area should lead, and the door do next to nothing", moved)
	}
	if strings.Contains(outputs[2].stderr, "warning") {
		t.Errorf("houses like those of training got a warning:\n%s", outputs[2].stderr)
	}
}

func checkDrift(t *testing.T, outputs []printed) {
	var result struct {
		Drift []struct{ Column string }
	}
	if err := json.Unmarshal([]byte(outputs[0].stdout), &result); err != nil {
		t.Fatal(err)
	}
	if len(result.Drift) != 1 || result.Drift[0].Column != "area" {
		t.Errorf("the drift is %+v, want that of the area alone", result.Drift)
	}
	if warnings := outputs[0].stderr; !strings.Contains(warnings, `"area"`) {
		t.Errorf("no warning names the area:\n%s", warnings)
	}
	if report, err := os.ReadFile("drift.html"); err != nil || !strings.Contains(string(report), "area") {
		t.Errorf("the report does not name the area; the error of reading it is %v", err)
	}
}
