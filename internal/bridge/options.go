package bridge

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
	"github.com/minfeat/minfeat/predictor"
)

// request is an object of options, read for one model.
type request struct {
	source    string
	predictor *predictor.Predictor // with the thresholds, if any were given
	options   predictor.Options
}

// A setting is where the value of an option goes, and what it must be.
type setting struct {
	into any
	want string
}

func newRequest(p *predictor.Predictor, source []byte) (*request, error) {
	r := &request{source: string(source), predictor: p}
	if len(bytes.Trim(source, jsonSpace)) == 0 {
		return r, nil
	}
	var given map[string]json.RawMessage
	if json.Unmarshal(source, &given) != nil {
		return nil, fmt.Errorf("the options must be a JSON object, and not %s", value.Excerpt(source))
	}
	var threshold thresholds
	settings := map[string]setting{
		"top":           {&r.options.Top, "a whole number"},
		"probabilities": {&r.options.Probabilities, "true or false"},
		"explain":       {&r.options.Explain, "true or false"},
		"contributions": {&r.options.Contributions, "true or false"},
		"interval":      {&r.options.Interval, "a probability"},
		"threshold":     {&threshold, "a probability, or an object with one for each label that it names"},
	}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		s, known := settings[key]
		if !known {
			keys := strings.Join(slices.Sorted(maps.Keys(settings)), ", ")
			return nil, fmt.Errorf("there is no option %s; the options are %s", value.Excerpt(key), keys)
		}
		// A NaN of JavaScript arrives as null, which package json would pass over.
		if string(given[key]) == "null" || json.Unmarshal(given[key], s.into) != nil {
			return nil, fmt.Errorf("the option %s must be %s, and not %s", key, s.want, value.Excerpt([]byte(given[key])))
		}
	}
	if threshold == nil {
		return r, nil
	}
	var err error
	if r.predictor, err = p.WithThresholds(threshold); err != nil {
		return nil, fmt.Errorf("the option threshold: %w", err)
	}
	return r, nil
}

// thresholds is the argument of [predictor.Predictor.WithThresholds].
type thresholds map[string]float64

// UnmarshalJSON reads an object by label, or one number for all labels.
func (t *thresholds) UnmarshalJSON(data []byte) error {
	var all float64
	if json.Unmarshal(data, &all) == nil {
		*t = thresholds{"": all}
		return nil
	}
	var byLabel map[string]*float64
	if err := json.Unmarshal(data, &byLabel); err != nil {
		return err
	}
	*t = thresholds{}
	for label, threshold := range byLabel {
		if threshold == nil {
			return errors.New("a threshold is null")
		}
		(*t)[label] = *threshold
	}
	return nil
}

// withKeys rewords an error that names fields of [predictor.Options] with their keys in JSON.
func withKeys(err error) error {
	named, ok := errors.AsType[*option.Error](err)
	if !ok {
		return err
	}
	message := err.Error()
	for _, name := range named.Options() {
		if field, isOurs := strings.CutPrefix(name, "Options."); isOurs {
			message = strings.ReplaceAll(message, name, strings.ToLower(field))
		}
	}
	return errors.New(message)
}
