package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/header"
	"github.com/minfeat/minfeat/model"
)

// maxSettingsBytes is far above the bin edges of the widest table.
const maxSettingsBytes = 64 << 20

var errNoSettings = errors.New("--like needs a feature file, a model, or the JSON that featurize --info FILE --json prints")

// readLike reads the settings of a feature file, a model or a JSON file.
func readLike(path string) (*Origin, error) {
	file, err := OpenFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	o := &Origin{Name: file.Name}
	switch {
	case file.Reader == nil:
		err = errNoSettings
	case file.Kind == Features:
		r, err := file.Features(featurefile.ReadOptions{})
		if err != nil {
			return nil, err
		}
		o.Settings = r.Settings()
		return o, r.Close()
	case file.Kind == Model:
		o.Settings, o.Training, err = model.ReadHeader(file)
	default:
		o.Settings, err = readSettings(file)
	}
	if err == nil {
		err = o.Settings.Validate()
	}
	return o, file.Wrap(err)
}

// readSettings reads a JSON object that is the settings, has them as its member
// "settings", or is the metadata of one of our files.
func readSettings(r io.Reader) (s features.Settings, err error) {
	// PowerShell's > writes UTF-16.
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxSettingsBytes))
	if err != nil {
		return s, err
	}
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return s, errNoSettings
	}
	var outer struct {
		Settings json.RawMessage
		Scheme   *string
		Version  int `json:"format_version"`
	}
	if err := json.Unmarshal(text, &outer); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
		}
		return s, fmt.Errorf("%w; %w", err, errNoSettings)
	}
	switch {
	case outer.Settings != nil && outer.Version <= header.Newest:
		text = outer.Settings
	case outer.Version != 0:
		s, _, err = model.ReadHeader(bytes.NewReader(bytes.TrimSpace(text)))
		return s, err
	case outer.Scheme == nil:
		return s, fmt.Errorf(`it has neither "settings" nor "scheme"; %w`, errNoSettings)
	}
	err = header.DecodeSettings(text, &s)
	return s, err
}
