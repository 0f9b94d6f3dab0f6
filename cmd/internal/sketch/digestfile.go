package sketch

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/iblt"
	"github.com/minfeat/minfeat/internal/format/sealed"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
)

// digestFormat's version also fixes [rowkeys.Keyer.Identity].
var digestFormat = sealed.Format{Name: "digest", Magic: "MINF.DIG", Version: 1}

// digestFile is what one side sends. Its body is the exported fields as one line
// of JSON, and then the table.
type digestFile struct {
	Rows   int             `json:"rows"`
	Lines  bool            `json:"lines"`
	Schema datasets.Schema `json:"schema"`
	table  *iblt.Table
}

func (f *digestFile) marshal() ([]byte, error) {
	header, err := json.Marshal(f)
	if err != nil {
		return nil, err
	}
	table, err := f.table.MarshalBinary()
	return digestFormat.Seal(append(append(header, '\n'), table...)), err
}

func readDigest(r io.Reader) (*digestFile, error) {
	// A data file given by mistake may be huge, so look before reading it all.
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(len(digestFormat.Magic))
	if err != nil && err != io.EOF {
		return nil, err
	}
	if !digestFormat.Starts(head) {
		return nil, errors.New("not a digest; name first the file that sketch digest wrote, and then your data")
	}
	data, err := io.ReadAll(buffered)
	if err != nil {
		return nil, err
	}
	body, err := digestFormat.Open(data)
	if err != nil {
		return nil, err
	}
	header, table, _ := bytes.Cut(body, []byte{'\n'})
	f := &digestFile{table: new(iblt.Table)}
	if err := json.Unmarshal(header, f); err != nil || f.Rows < 0 {
		return nil, digestFormat.Damaged("its header cannot be read")
	}
	if err := rowkeys.CheckColumns(f.Schema.Columns); err != nil {
		return nil, digestFormat.Damaged("%v", err)
	}
	if err := f.table.UnmarshalBinary(table); err != nil {
		return nil, err
	}
	return f, nil
}
