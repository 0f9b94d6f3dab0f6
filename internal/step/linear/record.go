package linear

import (
	"cmp"
	"encoding/json"
	"maps"

	"github.com/minfeat/minfeat/internal/step/drift"
)

// Record is what a model keeps of its training rows beside its weights. It changes no
// prediction, so a file holds it within the informative object "training", which
// older releases pass over. Any part may be nil.
type Record struct {
	Spread  *Spread        `json:"spread,omitempty"`
	Means   *Means         `json:"means,omitempty"`
	Summary *drift.Summary `json:"summary,omitempty"`
}

func (r *Record) check(h *Header) error {
	return cmp.Or(r.Spread.check(h), r.Means.check(h), r.Summary.Check(&h.Schema))
}

// Within returns r in the given bytes. It first cuts the summary down, and then drops
// the largest parts.
func (r Record) Within(bytes int64) Record {
	if excess := jsonBytes(r) - bytes; excess > 0 {
		r.Summary = r.Summary.Within(max(jsonBytes(r.Summary)-excess, bytes/3))
	}
	for r != (Record{}) && jsonBytes(r) > bytes {
		spread, means, summary := jsonBytes(r.Spread), jsonBytes(r.Means), jsonBytes(r.Summary)
		switch largest := max(spread, means, summary); {
		case r.Summary != nil && summary == largest:
			r.Summary = nil
		case r.Means != nil && means == largest:
			r.Means = nil
		default:
			r.Spread = nil
		}
	}
	return r
}

func jsonBytes[T any](v T) int64 {
	text, _ := json.Marshal(v) // a value that fails here fails to be saved too
	if string(text) == "null" {
		return 0
	}
	return int64(len(text))
}

// Training is the object "training" of a header: how the model was made, and its record.
type Training struct {
	// Method is how the model was made. To read one, it is a pointer.
	Method any
	Record Record
}

// MarshalJSON writes the members of both parts as one object.
func (t Training) MarshalJSON() ([]byte, error) {
	if t.Record == (Record{}) {
		return json.Marshal(t.Method)
	}
	all := map[string]json.RawMessage{}
	for _, part := range []any{t.Method, t.Record} {
		text, err := json.Marshal(part)
		if err != nil {
			return nil, err
		}
		var members map[string]json.RawMessage
		if err := json.Unmarshal(text, &members); err != nil {
			return nil, err
		}
		maps.Copy(all, members)
	}
	return json.Marshal(all)
}

// UnmarshalJSON reads both parts from one object.
func (t *Training) UnmarshalJSON(text []byte) error {
	if t.Method != nil {
		if err := json.Unmarshal(text, t.Method); err != nil {
			return err
		}
	}
	return json.Unmarshal(text, &t.Record)
}
