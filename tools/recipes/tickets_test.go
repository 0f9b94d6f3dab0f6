package recipes

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// The id of a made-up ticket starts with its kind, and so tells what should become of it.
const (
	clearTicket = "clear" // it has words of its queue
	vagueTicket = "vague" // it has the words of no queue
	wrongTicket = "wrong" // it is clear, but is labelled with another queue
)

// One ticket in vagueEvery is vague, and one in wrongEvery of tickets.csv is wrong.
const (
	trainingTickets = 1200
	vagueEvery      = 10
	wrongEvery      = 100
)

type queue struct {
	name  string
	words []string
}

var (
	firstQueues = []queue{
		{"billing", strings.Fields("invoice charged card payment receipt price subscription tax")},
		{"account", strings.Fields("password login locked username reset verify email profile")},
		{"shipping", strings.Fields("parcel courier late tracking delivery address depot driver")},
	}
	// laterQueues has a queue that opens after the first model was trained.
	laterQueues = append([]queue{{"repairs", strings.Fields("broken cracked screen battery warranty faulty hinge noise")}}, firstQueues...)

	commonWords = strings.Fields(`please help today again still my the with about since yesterday thanks problem
		question need know why how when you we our can could would urgent soon week last first time some`)
)

func pick[T any](rng *rand.Rand, items []T) T { return items[rng.IntN(len(items))] }

// ticketText returns common words, among which are some of the given ones.
func ticketText(rng *rand.Rand, telling []string) string {
	const commonCount, tellingCount = 9, 3
	var words []string
	for range commonCount {
		words = append(words, pick(rng, commonWords))
	}
	for range tellingCount {
		words = append(words, pick(rng, telling))
	}
	rng.Shuffle(len(words), func(i, j int) { words[i], words[j] = words[j], words[i] })
	// The comma would mislead a recipe that counted its columns past the text.
	return "Hello, " + strings.Join(words, " ")
}

// makeTickets returns rows of an id, a text and a queue. The id ends with the true queue.
func makeTickets(rng *rand.Rand, count int, queues []queue, withWrong bool) (rows [][]string) {
	for i := range count {
		own := rng.IntN(len(queues))
		kind, words, label := clearTicket, queues[own].words, queues[own].name
		switch {
		case i%vagueEvery == 0:
			kind, words = vagueTicket, commonWords
		case withWrong && i%wrongEvery == 1:
			kind, label = wrongTicket, queues[(own+1)%len(queues)].name
		}
		id := fmt.Sprintf("%s-%d-%s", kind, i, queues[own].name)
		rows = append(rows, []string{id, ticketText(rng, words), label})
	}
	return rows
}

func writeTickets(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	header := []string{"ticket", "text", "queue"}
	writeTable(t, "tickets.csv", header, makeTickets(rng, trainingTickets, firstQueues, true))
	writeTable(t, "later.csv", header, makeTickets(rng, 400, firstQueues, false))
	writeTable(t, "week.csv", header, makeTickets(rng, 400, laterQueues, false))
	writeTable(t, "latest.csv", header, makeTickets(rng, 400, laterQueues, false))

	inbox := makeTickets(rng, 400, firstQueues, false)
	for i := range inbox {
		inbox[i] = inbox[i][:2]
	}
	writeTable(t, "inbox.csv", header[:2], inbox)
}

// countKind returns how many of some rows start with the id of a ticket of one kind.
func countKind(rows [][]string, kind string) (count int) {
	for _, row := range rows {
		if strings.HasPrefix(row[0], kind) {
			count++
		}
	}
	return count
}

func checkRouting(t *testing.T, outputs []printed) {
	// Guessing the vague tickets would give 93%.
	if accuracy := percentage(t, outputs[1].stdout, "answered accuracy"); accuracy < 98 {
		t.Errorf("the accuracy on the tickets that were answered is %v%%", accuracy)
	}

	all, left := map[string]int{}, map[string]int{}
	for _, row := range readTable(t, "routed.csv") {
		kind, _, _ := strings.Cut(row["id"], "-")
		all[kind]++
		switch {
		case row["prediction"] == "":
			left[kind]++
		case kind == clearTicket && !strings.HasSuffix(row["id"], row["prediction"]):
			t.Errorf("the ticket %s went to %s", row["id"], row["prediction"])
		}
	}
	if left[vagueTicket] < all[vagueTicket]*3/4 || left[clearTicket] > all[clearTicket]/10 {
		t.Errorf("of the tickets %v, these were left to a person: %v", all, left)
	}
}

func checkWrongLabels(t *testing.T, outputs []printed) {
	const planted = trainingTickets / wrongEvery
	listed := parseRows(t, outputs[1].stdout)
	if found := countKind(listed[:planted], wrongTicket); found < planted-1 {
		t.Errorf("only %d of the first %d rows have a wrong label", found, planted)
	}
	if found := countKind(listed, wrongTicket); found != planted {
		t.Errorf("the list has %d of the %d wrong labels", found, planted)
	}
}

func checkRowsToLabel(t *testing.T, outputs []printed) {
	listed := parseRows(t, outputs[0].stdout)
	if vague := countKind(listed, vagueTicket); vague < len(listed)*9/10 {
		t.Errorf("only %d of the %d rows to label are vague", vague, len(listed))
	}
}

func checkRetraining(t *testing.T, outputs []printed) {
	// A quarter of the latest tickets are for the new queue, which only the new model knows.
	before := percentage(t, outputs[0].stdout, "accuracy")
	after := percentage(t, outputs[1].stdout, "accuracy")
	if before > 80 || after < 88 {
		t.Errorf("the accuracy is %v%% before the week's rows, and %v%% after", before, after)
	}
}
