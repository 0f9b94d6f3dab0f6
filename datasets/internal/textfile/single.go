package textfile

import "github.com/minfeat/minfeat/datasets/internal/table"

// LineDecoder returns the decoder of a chunk whose Data is one line, with the
// given number, that comes from elsewhere than the table's own stream.
func (t *Table) LineDecoder(line int) table.Decoder { return t.decoder(line) }
