package recipes

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
)

// Our catalogue has ourProducts. Theirs lacks one in lackedEvery of them.
const (
	ourProducts   = 600
	lackedEvery   = 4
	labelledLines = 450
)

var (
	brands  = strings.Fields("Acme Borealis Cormorant Dynamo Evergreen Fulcrum Granite Halcyon")
	goods   = strings.Fields("kettle toaster blender speaker camera drill heater lamp router scanner")
	colours = strings.Fields("black white silver red")
)

func hasPartner(product int) bool { return product%lackedEvery != 0 }

// writeCatalogues writes two lists in which one product has one id. Each of ours also has a
// sibling in theirs: another model with nearly the same name, and another price.
func writeCatalogues(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var ours, theirs [][]string
	for i := range ourProducts {
		brand, good, colour := pick(rng, brands), pick(rng, goods), pick(rng, colours)
		series := fmt.Sprintf("%c%c", 'A'+rng.IntN(26), 'A'+rng.IntN(26))
		model := 100 + rng.IntN(800)
		price := 20 + 300*rng.Float64()
		id := fmt.Sprintf("P%d", i)

		ourName := fmt.Sprintf("%s %s %s-%d, %s", brand, good, series, model, colour)
		ours = append(ours, []string{id, ourName, fmt.Sprintf("%.2f", price)})

		if hasPartner(i) {
			theirName := fmt.Sprintf("%s %s%d %s", brand, series, model, good)
			theirPrice := price * (1 + 0.03*rng.NormFloat64())
			theirs = append(theirs, []string{id, strings.ToLower(theirName), fmt.Sprintf("%.2f", theirPrice)})
		}

		siblingName := fmt.Sprintf("%s %s %s-%d, %s", brand, good, series, model+1, colour)
		siblingPrice := price * (1.2 + rng.Float64())
		theirs = append(theirs, []string{id + "-sibling", siblingName, fmt.Sprintf("%.2f", siblingPrice)})
	}
	rng.Shuffle(len(theirs), func(i, j int) { theirs[i], theirs[j] = theirs[j], theirs[i] })

	header := []string{"id", "name", "price"}
	writeTable(t, "ours.csv", header, ours)
	writeTable(t, "theirs.csv", header, theirs)
}

func isSameProduct(pair map[string]string) bool { return pair["id"] == pair["match_id"] }

// labelPairs copies the first lines of a listing, and adds their true labels.
func labelPairs(t *testing.T, from, to string) {
	listing, err := os.ReadFile(from)
	if err != nil {
		t.Fatal(err)
	}
	lines := parseRows(t, string(listing))
	var labelled [][]string
	for i, pair := range readTable(t, from)[:labelledLines] {
		label := "0"
		if isSameProduct(pair) {
			label = "1"
		}
		labelled = append(labelled, append(lines[i+1], label))
	}
	writeTable(t, to, append(lines[0], "label"), labelled)
}

// firstMatchF1 returns the F1 of the first matches in a listing, for the products that nobody labelled.
func firstMatchF1(t *testing.T, listing string) float64 {
	labelled := readTable(t, "labelled.csv")
	lastLabelled := number(t, labelled[len(labelled)-1]["row"])
	var listed, right float64
	for _, pair := range readTable(t, listing) {
		if pair["rank"] != "1" || number(t, pair["row"]) <= lastLabelled {
			continue
		}
		listed++
		if isSameProduct(pair) {
			right++
		}
	}
	var withPartner float64
	for i := int(lastLabelled); i < ourProducts; i++ {
		if hasPartner(i) {
			withPartner++
		}
	}
	return 2 * right / (listed + withPartner)
}

func checkLinks(t *testing.T, _ []printed) {
	bySimilarity, byModel := firstMatchF1(t, "pairs.csv"), firstMatchF1(t, "links.csv")
	t.Logf("F1 is %.3f by similarity alone, and %.3f with the model", bySimilarity, byModel)
	if byModel < 0.95 || byModel < bySimilarity+0.1 {
		t.Error("the model should find nearly all partners, and far more than the similarity")
	}
}
