package contract

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/predictor"
)

// A madeUpColumn is a key of made-up objects. usual gives a value that tells about the
// class, and odd lists JSON that training does not see but the column takes.
type madeUpColumn struct {
	spellings []string // of the key; training sees the first
	usual     func(r *rand.Rand, class int) string
	odd       []string
}

var madeUpColumns = []madeUpColumn{
	{
		[]string{"Net Pay", "net_pay", " NET  pay"},
		func(r *rand.Rand, class int) string {
			return fmt.Sprintf("%.2f", 1000*(float64(class)+r.NormFloat64()))
		},
		[]string{`"1,200.50"`, `"$300"`, `"(75)"`, `" 12 "`, `"12,5"`, `1e3`, `0`, `-0.0`, `-999`, `"-999"`, `"NA"`, `""`, `NaN`},
	},
	{
		[]string{"power"},
		func(r *rand.Rand, class int) string { return fmt.Sprintf(`"%d bhp"`, 60+40*class+r.IntN(50)) },
		[]string{`82`, `"82"`, `"n/a"`},
	},
	{
		[]string{"user.town", "User.Town"},
		func(r *rand.Rand, class int) string {
			return []string{`"café"`, `"1"`, `"true"`, `"york"`}[class+r.IntN(2)]
		},
		[]string{`"cafe\u0301"`, `1`, `1.0`, `"+1"`, `true`, `"TRUE"`, `" york "`, `"?"`, `-999`, `["york"]`},
	},
	{
		[]string{"text", "Text"},
		func(r *rand.Rand, class int) string {
			return fmt.Sprintf(`"a word%d and then word%d too"`, class+r.IntN(3), r.IntN(50))
		},
		[]string{`"  WORD1\n\"word2\" \ud83d\ude00"`, `12`, `1e-7`, `["word1", "word2"]`, `""`, `"NA"`},
	},
	{
		[]string{"seen_at", "Seen At"},
		func(r *rand.Rand, class int) string {
			return fmt.Sprintf(`"%02d/%02d/2024 %02d:30"`, 1+r.IntN(28), 1+4*class+r.IntN(4), r.IntN(24))
		},
		[]string{`"2024-05-17T10:30:00+02:00"`, `"03/04/2024"`, `"May 17, 2024"`, `1715941800`, `1715941800000`, `20240517`, `"NaT"`},
	},
	{
		[]string{"tags"},
		func(r *rand.Rand, class int) string { return fmt.Sprintf(`["t%d", %d]`, class+r.IntN(2), r.IntN(5)) },
		[]string{`[]`, `["t1", null, "t1"]`, `[["t0"], {"a": "t2", "b": 3}]`, `[1, 2]`, `"NA"`},
	},
	{
		[]string{"vector"},
		func(r *rand.Rand, class int) string {
			return fmt.Sprintf(`[%.2f, %.2f]`, float64(class)+r.NormFloat64(), r.NormFloat64())
		},
		[]string{`[0.5, null]`, `[1, 0.25]`, `[1, 2]`, `[]`},
	},
}

// wrongValues suit some columns and not others.
var wrongValues = []string{`"pending"`, `true`, `[1, 2]`, `{"a": 1}`, `"12/25/2024"`, `7`}

// madeUpObject returns an object of a class. If later is set, its keys and values
// take any form, and if faulty is set one of its values may be of a wrong type.
func madeUpObject(r *rand.Rand, label string, class int, later, faulty bool) string {
	members := []string{`"label": ` + label, fmt.Sprintf(`"Key": %d`, r.IntN(1e6))}
	wrong := -1
	if faulty {
		wrong = r.IntN(len(madeUpColumns))
	}
	for i, c := range madeUpColumns {
		key, v := c.spellings[0], c.usual(r, class)
		if later {
			key = c.spellings[r.IntN(len(c.spellings))]
			v = []string{v, v, c.odd[r.IntN(len(c.odd))], c.odd[r.IntN(len(c.odd))], "null", ""}[r.IntN(6)]
		}
		if i == wrong {
			v = wrongValues[r.IntN(len(wrongValues))]
		}
		switch outer, inner, nested := strings.Cut(key, "."); {
		case v == "":
		case nested && (!later || r.IntN(2) == 0):
			members = append(members, fmt.Sprintf(`%q: {%q: %s}`, outer, inner, v))
		default:
			members = append(members, fmt.Sprintf(`%q: %s`, key, v))
		}
	}
	if later {
		members = append(members, `"other": 1`)
		r.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	}
	return "{" + strings.Join(members, ", ") + "}"
}

// streamAnswer is a line of "predict --stream --json".
type streamAnswer struct {
	Labels             []string
	Probability, Score float64
	Skipped            bool
	Error              string
}

func TestPredictorAgreesWithPredict(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	for name, labelOf := range map[string]func(r *rand.Rand, class int) string{
		"classes":    func(_ *rand.Rand, class int) string { return fmt.Sprintf(`"c%d"`, class) },
		"labels":     func(r *rand.Rand, class int) string { return fmt.Sprintf(`["c%d", "d%d"]`, class, r.IntN(2)) },
		"regression": func(r *rand.Rand, class int) string { return fmt.Sprintf("%.4f", float64(class)+r.Float64()) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(uint64(len(name)), 1))
			var training, later []string
			for i := range 600 {
				training = append(training, madeUpObject(r, labelOf(r, i%3), i%3, false, false))
				later = append(later, madeUpObject(r, "null", i%3, true, i%4 == 0))
			}
			dir := t.TempDir()
			filetest.Must(t, os.WriteFile(filepath.Join(dir, "a.jsonl"), []byte(strings.Join(training, "\n")), 0o666))
			filetest.Must(t, os.WriteFile(filepath.Join(dir, "b.jsonl"), []byte(strings.Join(later, "\n")), 0o666))
			run(t, dir, "train", "a.jsonl", "--missing", "-999", "--text", "text", "--keep-others", "--id", "key", "-c", "1", "-o", "m.model")
			p, err := predictor.Load(filepath.Join(dir, "m.model"))
			filetest.Must(t, err)
			if len(p.Columns()) != len(madeUpColumns) {
				t.Fatalf("the model reads only %v", p.Columns())
			}
			answers := json.NewDecoder(bytes.NewReader(run(t, dir, "predict", "m.model", "b.jsonl", "--stream", "--json", "--explain", "--contributions")))
			answered := 0
			for i, object := range later {
				var line json.RawMessage
				var want streamAnswer
				filetest.Must(t, errors.Join(answers.Decode(&line), json.Unmarshal(line, &want)))
				if !agrees(t, p, object, want, i%4 == 0) {
					continue
				}
				answered++
				got, err := p.AppendJSON(nil, predictor.JSON([]byte(object)), predictor.Options{Explain: true, Contributions: true})
				if err != nil || !bytes.Equal(got, line) {
					t.Errorf("%s: the answer is %s (%v), and the command's is %s", object, got, err, line)
				}
			}
			if answered < len(later)*3/4 || answered == len(later) {
				t.Errorf("%d of %d rows were answered, where a quarter may be faulty", answered, len(later))
			}
		})
	}
}

// agrees holds the predictor to the command's answer, and reports whether both gave one.
// Only for a faulty object may the predictor refuse what the command answers.
func agrees(t *testing.T, p *predictor.Predictor, object string, want streamAnswer, faulty bool) bool {
	t.Helper()
	in := predictor.JSON([]byte(object))
	given, err := p.AppendTop(nil, in, predictor.Decision)
	_, wrongType := errors.AsType[*predictor.ValueError](err)
	switch {
	case err != nil && want.Skipped:
		if strings.Contains(want.Error, ": column ") && !strings.Contains(want.Error, err.Error()) {
			t.Errorf("%s: the error is %q, and the command's is %q", object, err, want.Error)
		}
		return false
	case wrongType && faulty:
		return false
	case err != nil || want.Skipped:
		t.Errorf("%s: the error is %v, and the command's is %q", object, err, want.Error)
		return false
	}
	if given[0].Probability != want.Probability || given[0].Score != want.Score {
		t.Errorf("%s: got %+v, and the command gives %+v", object, given, want)
	}
	if p.MultiLabel() && !slices.EqualFunc(given, want.Labels, func(p predictor.Prediction, label string) bool { return p.Label == label }) {
		t.Errorf("%s is given %v, and %v by the command", object, given, want.Labels)
	}
	return true
}
