package drift

import (
	"fmt"
	"iter"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/value"
	"github.com/minfeat/minfeat/predictor/answer"
)

const (
	// respeltShare of the values may be newly respelt before that is named. It is low
	// because no natural change of the data looks like it.
	respeltShare = 0.1
	// Words are judged if the listed ones were commonWords of them, which is not so of names
	// and codes. A change of topic leaves more than wordsLeft of that share, and one of
	// language or encoding less.
	commonWords, wordsLeft = 0.25, 0.3
	// Vectors whose mean reaches less than leastReach along the old one are of another kind.
	leastReach = 0.35
)

// Drift returns the columns in which a sample is unlike the summarised rows, in the
// order of the schema. It is empty but not nil if there is none, or if s is nil.
func (s *Summary) Drift(columns []raw.Column, sample iter.Seq[*raw.Row]) []answer.Drift {
	found := []answer.Drift{}
	for i, seen := range s.observe(columns, sample) {
		if _, drift := s.Columns[i].closest(seen); drift != nil {
			found = append(found, *drift)
		}
	}
	return found
}

// observe gathers the columns that s describes.
func (s *Summary) observe(columns []raw.Column, sample iter.Seq[*raw.Row]) []*observed {
	if s == nil {
		return nil
	}
	return observe(columns[:len(s.Columns)], sample)
}

// closest returns the state of the column that the sample is like. If it is like neither,
// that is the latest, and the drift says how they differ.
func (c *Column) closest(now *observed) (*Column, *answer.Drift) {
	drift := c.judge(now)
	if drift != nil && c.Earlier != nil && c.Earlier.judge(now) == nil {
		return c.Earlier, nil
	}
	return c, drift
}

// rules are in the order of their causes.
var rules = []func(*Column, *observed) *answer.Drift{judgeMissing, judgeTerms, judgeNumbers, judgeLengths, judgeVectors}

func (c *Column) judge(now *observed) *answer.Drift {
	for _, rule := range rules {
		if drift := rule(c, now); drift != nil {
			drift.Column = now.Name
			return drift
		}
	}
	return nil
}

// byShares returns a drift whose figures are shares. The format places the new one.
func byShares(cause answer.Cause, then, now float64, format string, args ...any) *answer.Drift {
	detail := fmt.Sprintf(format, append([]any{percent(now)}, args...)...) + ", against " + percent(then) + " in training"
	return &answer.Drift{Cause: cause, Then: widen(roundShare(then)), Now: widen(roundShare(now)), Detail: detail}
}

func judgeMissing(then *Column, now *observed) *answer.Drift {
	if !collapsed(then.filledShare(), share{1 - now.missing(), float64(now.rows)}) {
		return nil
	}
	return byShares(answer.Missing, widen(then.Missing), now.missing(), "is missing in %s of the rows")
}

func judgeTerms(then *Column, now *observed) *answer.Drift {
	if then.Terms == nil || now.terms.count() == 0 {
		return nil
	}
	known, respeltNow := then.Terms.match(now.terms.halves[:]...)
	// The figures of training are from half of its sample.
	before := func(of float32) share { return share{widen(of), then.filled() / 2} }
	after := func(of float64) share { return share{of, float64(min(now.filled, now.terms.count()))} }
	wasKnown, wasRespelt := before(then.Terms.Known), before(then.Terms.Respelt)
	if now.Kind == raw.Text {
		if wasKnown.of < commonWords || known > wordsLeft*wasKnown.of || !wasKnown.exceeds(after(known)) {
			return nil
		}
		return byShares(answer.Unseen, 1-wasKnown.of, 1-known, "has other words, as in another language or encoding: %s were rare or unseen")
	}
	if respeltNow >= wasRespelt.of+respeltShare && after(respeltNow).exceeds(wasRespelt) {
		if name, found := now.terms.commonest(then.Terms, respelt); found {
			return byShares(answer.Respelt, wasRespelt.of, respeltNow, "has known values in another spelling, such as %[2]s: %[1]s of them", value.Excerpt(name))
		}
	}
	isID := strings.HasSuffix(now.Name, "id") && len(then.Terms.Listed) > openValues*termBytes
	if isID || wasKnown.of < closedShare || !collapsed(wasKnown, after(known)) {
		return nil
	}
	name, found := now.terms.commonest(then.Terms, unlisted)
	if !found {
		return byShares(answer.Unseen, 1-wasKnown.of, 1-known, "has values that were rare or unseen: %s of them")
	}
	if isPeriod(name) {
		return nil
	}
	return byShares(answer.Unseen, 1-wasKnown.of, 1-known, "has values that were rare or unseen, such as %[2]s: %[1]s of them", value.Excerpt(name))
}

func judgeVectors(then *Column, now *observed) *answer.Drift {
	if now.vectors.count < FewestRows {
		return nil
	}
	reach := now.vectors.reach(then.Mean)
	if reach >= leastReach {
		return nil
	}
	reach = toDigits(reach, 2)
	detail := "has vectors that point another way, as from another encoder: their mean reaches " + spell(reach) + " along that of training, against 1"
	return &answer.Drift{Cause: answer.Shifted, Then: 1, Now: reach, Detail: detail}
}
