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
	"github.com/minfeat/minfeat/internal/format/modelfile"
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
		var header json.RawMessage
		if header, err = modelfile.ReadHeader(file); err == nil {
			err = json.Unmarshal(header, &o.Settings)
		}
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
	const version = 1
	switch {
	case outer.Version > version:
		return s, fmt.Errorf("these settings have format version %d, and this minfeat reads up to version %d; upgrade minfeat", outer.Version, version)
	case outer.Settings != nil:
		text = outer.Settings
	case outer.Scheme == nil:
		return s, fmt.Errorf(`it has neither "settings" nor "scheme"; %w`, errNoSettings)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	if outer.Version == 0 { // metadata has other members too
		decoder.DisallowUnknownFields() // a misspelt setting must not be passed over
	}
	if err := decoder.Decode(&s); err != nil {
		return s, fmt.Errorf("its settings cannot be read: %w", err)
	}
	return s, nil
}
