package report

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
)

var textSchema = datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}

// fewColumns keeps the tests' models quick to make.
var fewColumns = features.Options{K: 512}

func textRow(text string, labels ...string) datasets.Row {
	return datasets.Row{Labels: labels, Weight: 1, Fields: []datasets.Field{{Text: []byte(text)}}}
}

// newRun trains on some rows and evaluates on others.
func newRun(t *testing.T, schema datasets.Schema, trained, tested []datasets.Row, opt model.Options) Run {
	t.Helper()
	d, err := model.FromRows(schema, trained, fewColumns)
	filetest.Must(t, err)
	m, err := model.Fit(context.Background(), d, opt)
	filetest.Must(t, err)
	b, err := m.Featurizer().Transform(context.Background(), tested, 1)
	filetest.Must(t, err)
	e := m.NewEvaluation(1)
	filetest.Must(t, e.Add(b))
	return Run{Model: m, Evaluation: e, Trained: trained, Tested: tested}
}

// mailRun is right on 7 of 8 rows of ham and on 2 of 4 rows of spam.
func mailRun(t *testing.T) Run {
	var trained []datasets.Row
	for i := range 20 {
		trained = append(trained, textRow(fmt.Sprint("the meeting is at ", i), "ham"), textRow(fmt.Sprint("the jackpot is at ", i), "spam"))
	}
	tested := slices.Concat(
		slices.Repeat([]datasets.Row{textRow("the meeting is at 3", "ham")}, 7),
		slices.Repeat([]datasets.Row{textRow("the jackpot is at 3", "spam")}, 2),
		[]datasets.Row{textRow("no label"), textRow("meet", "spam"), textRow("a  jackpot\nis mine", "ham"), textRow("the meeting is at 4", "spam")})
	tested[12].File, tested[12].Line, tested[12].ID = "mail.csv", 14, "m-12"
	return newRun(t, textSchema, trained, tested, model.Options{})
}

func mustGather(t *testing.T, run Run) *page {
	t.Helper()
	p, err := gather(run)
	filetest.Must(t, err)
	return p
}

// document is a page as a parser sees it.
type document struct {
	source, text string
	markup       map[string]bool // the names of its elements, and "element attribute"
}

var brokenNumber = regexp.MustCompile(`NaN|Inf\b|ZgotmplZ|%!`)

// render writes a page, and checks what must hold for every one.
func render(t *testing.T, run Run) document {
	t.Helper()
	var out bytes.Buffer
	filetest.Must(t, Write(&out, run))
	doc := document{source: out.String(), markup: map[string]bool{}}
	if found := brokenNumber.FindString(doc.source); found != "" {
		t.Errorf("the page has %q", found)
	}
	var text strings.Builder
	d := xml.NewDecoder(strings.NewReader(regexp.MustCompile(`<meta [^>]*>`).ReplaceAllString(doc.source, "")))
	d.Entity = xml.HTMLEntity
	for {
		token, err := d.Token()
		if err == io.EOF {
			break
		}
		filetest.Must(t, err)
		switch token := token.(type) {
		case xml.CharData:
			text.Write(token)
		case xml.StartElement:
			doc.markup[token.Name.Local] = true
			for _, a := range token.Attr {
				doc.markup[token.Name.Local+" "+a.Name.Local] = true
				if a.Name.Local == "href" && (a.Value[0] != '#' || !strings.Contains(doc.source, `id="`+a.Value[1:]+`"`)) {
					t.Errorf("the link %q leads to no part of the page", a.Value)
				}
			}
		}
	}
	doc.text = text.String()
	return doc
}

func (d document) wantText(t *testing.T, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(d.text, part) {
			t.Errorf("the page does not say %q", part)
		}
	}
}

func wantPrinted(t *testing.T, what string, got any, want string) {
	t.Helper()
	if s := fmt.Sprint(got); s != want {
		t.Errorf("%s:\n got %s\nwant %s", what, s, want)
	}
}

func TestTwoClasses(t *testing.T) {
	run := mailRun(t)
	p := mustGather(t, run)
	var scores []string
	for _, s := range p.Scores.List {
		scores = append(scores, fmt.Sprintf("%s %.4f %.4f;", s.Name, s.Value, s.Baseline))
	}
	// F1 is 14/17 for ham and 4/7 for spam, and the baseline's is 16/20 and 0.
	wantPrinted(t, "scores", scores[:3], "[Accuracy 0.7500 0.6667; Balanced accuracy 0.6875 0.5000; Macro F1 0.6975 0.4000;]")
	wantPrinted(t, "baselines of ranking", []float64{p.Scores.List[3].Baseline, p.Scores.List[4].Baseline}, fmt.Sprint([]float64{0.5, 4. / 12}))
	wantPrinted(t, "confusion", p.Confusion.Rows, "[{ham [{7 0.875 true} {1 0.125 false}]} {spam [{2 0.5 false} {2 0.5 true}]}]")
	wantPrinted(t, "positive class", p.Curves.Positive, "spam")
	wantPrinted(t, "threshold", p.Curves.Thresholds[3], fmt.Sprint(threshold{0.5, 3, 1, 3. / 12, 2. / 3, 2. / 4}))
	wantPrinted(t, "decision on the ROC chart", p.Curves.Charts[0].Dots[0].Tip, "50.0% of positives and 12.5% of negatives flagged")
	wantPrinted(t, "tokens", []string{p.Tokens.Classes[0].Tokens[0].Text, p.Tokens.Classes[1].Tokens[0].Text}, "[meeting jackpot]")

	worst := p.Mistakes.List[0]
	wantPrinted(t, "worst mistake", []any{p.Mistakes.Total, worst.Place, worst.Truth, worst.Predicted, worst.Tokens[0].Text}, "[3 mail.csv:14, id m-12 [spam] ham meeting]")
	render(t, run).wantText(t, "75.0%", "Baseline 66.7%", "a jackpot is mine", "row 12", "leave out 1 row with no label", "was not tuned")
}

func TestDataStaysText(t *testing.T) {
	hostile := []string{
		`<script>alert(1)</script>`, `"><img src=x onerror=alert(1)>`, `' onmouseover='alert(1)`, `</title></style></svg><iframe>`,
		`{{.}} &amp; <!-- ]]>`, "a\u202eb\x00\x1b[31m\xff", strings.Repeat("long", 5000),
	}
	page := func(names []string) document {
		schema := datasets.Schema{Columns: []datasets.Column{{Name: names[0], Kind: datasets.Category}, {Name: names[1], Kind: datasets.Text}}}
		var trained, tested []datasets.Row
		for i, s := range names {
			field := datasets.Field{Text: []byte(strings.ToValidUTF8(s[:min(len(s), 600)], ""))}
			row := datasets.Row{Labels: []string{s}, Weight: 1, ID: s, File: s, Fields: []datasets.Field{field, field}}
			trained, tested = append(trained, row, row, row), append(tested, row)
			row.Labels = []string{names[(i+1)%len(names)] + strings.Repeat("?", i%2)}
			tested = append(tested, row)
		}
		run := newRun(t, schema, trained, tested, model.Options{})
		run.Inputs, run.Method, run.Version = names, names[3], names[0]
		return render(t, run)
	}
	got, tame := page(hostile), page(strings.Fields("ant bee cat dog eel fox gnu"))
	for name := range got.markup {
		if !tame.markup[name] {
			t.Errorf("the data added <%s>", name)
		}
	}
	got.wantText(t, append(hostile[:5:5], `a\u202eb\x00\x1b[31m\xff`)...)
	if len(got.source) > 2*len(tame.source) || strings.ContainsAny(got.source, "\u202e\x00\x1b") {
		t.Errorf("the page has a control character, or its %d bytes are too many", len(got.source))
	}
	if regexp.MustCompile(`<script|<link|src=|url\(|@import|//`).MatchString(tame.source) || !strings.Contains(tame.source, "default-src 'none'") {
		t.Error("the page is not self-contained")
	}
}

// manyRows returns rows in which class i has the word wi. With multiLabel, every
// row also has the label "all". Each tenth class's tested row has the next word.
func manyRows(classes int, multiLabel bool) (trained, tested []datasets.Row) {
	for i := range classes {
		labels := []string{fmt.Sprintf("c%03d", i), "all"}
		if !multiLabel {
			labels = labels[:1]
		}
		row := textRow(fmt.Sprintf("w%03d", i), labels...)
		trained, tested = append(trained, row, row, row), append(tested, row)
		if i%10 == 0 {
			tested = append(tested, textRow(fmt.Sprintf("w%03d", (i+35)%classes), labels[0]))
		}
	}
	return trained, tested
}

func TestManyClasses(t *testing.T) {
	trained, tested := manyRows(77, false)
	run := newRun(t, textSchema, trained, tested, model.Options{})
	p := mustGather(t, run)
	place, total := map[string]int{}, 0.0
	for i, row := range p.Confusion.Rows {
		place[row.Label] = i
		for _, c := range row.Cells {
			total += c.Count
		}
	}
	wantPrinted(t, "classes and rows of the matrix", []any{len(place), total}, fmt.Sprint([]int{77, len(tested)}))
	for _, pair := range p.Confusion.Pairs {
		if d := place[pair.Truth] - place[pair.Predicted]; d*d != 1 {
			t.Errorf("%s is taken for %s, which is %d places away", pair.Truth, pair.Predicted, d)
		}
	}
	wantPrinted(t, "confused pairs", len(p.Confusion.Pairs), "8")
	wantPrinted(t, "F1 at the ends of the table", []float64{p.Classes.Rows[0].F1, p.Classes.Rows[76].F1}, fmt.Sprint([]float64{2. / 3, 1}))
	wantPrinted(t, "recall with no threshold", p.Curves.Thresholds[0].Recall, fmt.Sprint(77./85))

	run.Threads = 1
	one := render(t, run)
	run.Threads = 4
	if render(t, run).source != one.source {
		t.Error("the page depends on the number of threads")
	}
}

func TestManyLabels(t *testing.T) {
	trained, tested := manyRows(matrixClasses, true)
	run := newRun(t, textSchema, trained, tested, model.Options{})
	p := mustGather(t, run)
	wantPrinted(t, "baseline", []any{p.Scores.Majority, p.Scores.List[0].Name, p.Scores.List[0].Baseline}, fmt.Sprint([]any{"all", "Precision at 1", 80. / 88}))
	wantPrinted(t, "matrix", []any{len(p.Confusion.Rows), p.Confusion.Omitted, p.Confusion.Rows[0].Label}, "[30 51 all]")
	found := 0
	for _, row := range tested {
		for _, top := range run.Model.TopText(string(row.Fields[0].Text), len(p.Classes.Rows)) {
			if top.Probability >= 0.2 && slices.Contains(row.Labels, top.Label) {
				found++
			}
		}
	}
	at := p.Curves.Thresholds[2]
	wantPrinted(t, "recall of all labels", []float64{at.Probability, at.Recall}, fmt.Sprint([]float64{0.2, float64(found) / (2*80 + 8)}))
	wantPrinted(t, "threshold", p.Classes.Rows[0].Threshold, fmt.Sprint(run.Model.Thresholds()[0]))
	render(t, run).wantText(t, "Labels given", "Micro F1", "81 classes, most common first", "no more often than the majority baseline")
}

func TestPageSaysWhatItLacks(t *testing.T) {
	run := mailRun(t)
	render(t, Run{Model: run.Model}).wantText(t, "--holdout", "a feature file has only their hashes")
	render(t, Run{Model: run.Model, Evaluation: run.Evaluation, Tested: run.Tested}).wantText(t, "over the scored rows of that class")
	render(t, Run{Model: run.Model, Evaluation: run.Model.NewEvaluation(1)}).wantText(t, "No labelled rows were scored")
	render(t, Run{Model: run.Model, Evaluation: run.Evaluation, TestedIDs: strings.Split("abcdefghijklm", "")}).wantText(t, "row 13, id m", "content is not shown")

	render(t, newRun(t, textSchema, run.Trained, run.Tested[:1], model.Options{})).wantText(t, "right for every row")
	stopped := model.Options{MaxIterations: 1, Tolerance: 1e-12}
	render(t, newRun(t, textSchema, run.Trained, []datasets.Row{textRow("", "eggs"), textRow("jackpot", "ham")}, stopped)).
		wantText(t, "cannot give: eggs", "no row of 1 class: ham", "The row is empty", "before it converged")
}

func TestMistakesOfOtherModelsAreNotExplained(t *testing.T) {
	run := mailRun(t)
	rows := slices.Concat(run.Trained, run.Tested)
	run = newRun(t, textSchema, rows, nil, model.Options{})
	d, err := model.FromRows(textSchema, rows, fewColumns)
	filetest.Must(t, err)
	run.Evaluation, err = model.CrossValidate(context.Background(), d, 2, model.Options{})
	filetest.Must(t, err)
	run.Tested = rows
	list := mustGather(t, run).Mistakes.List
	if len(list) == 0 || slices.ContainsFunc(list, func(m mistake) bool { return m.Tokens != nil || m.Content == "" }) {
		t.Errorf("want mistakes with content and no tokens, got %+v", list)
	}
}

func TestTunedModel(t *testing.T) {
	run := mailRun(t)
	run = newRun(t, textSchema, run.Trained, run.Tested, model.Options{Tune: true})
	render(t, run).wantText(t, fmt.Sprint(len(run.Model.Training().Trials), " trials"), " chosen", "Tuning path")
}
