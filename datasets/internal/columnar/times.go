package columnar

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/arrowtable"
	"github.com/minfeat/minfeat/internal/step/value"
)

// A speller appends a value as pandas writes it in a CSV file, or as text that
// means the same.
type speller func(dst []byte, c arrowtable.Cell) []byte

// writtenLeaves returns, by name, the leaves that the writer of a Parquet file had.
// Parquet has no zones, durations or periods, so Arrow's writers keep their own
// schema in the metadata.
func writtenLeaves(schema *arrow.Schema) map[string]arrowLeaf {
	encoded, _ := schema.Metadata().GetValue("ARROW:schema")
	message, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(message) == 0 {
		return nil
	}
	metadata, _, _ := arrowmsg.Peek(bytes.NewReader(message))
	written := arrowtable.DecodeSchema(metadata)
	if written == nil {
		return nil
	}
	leaves := map[string]arrowLeaf{}
	for _, l := range leavesOf(written) {
		leaves[l.name] = l
	}
	return leaves
}

// spellTimes makes a column of zoned times, durations or periods follow the rules
// of reading. written is its leaf as the writer had it.
func (c *arrowColumn) spellTimes(in *table.Input, written arrowLeaf) {
	var spell speller
	unit := ""
	counts := c.values.typ.ID() == arrow.INT64 || c.values.typ.ID() == arrow.DURATION
	switch t := written.typ.(type) {
	case *arrow.TimestampType:
		zone, err := t.GetZone()
		if err != nil && in.Opt.StoredCells {
			in.Warn(0, "zone "+c.Name, "column %s is read in UTC, since its zone %s is unknown", table.Excerpt(c.Name), table.Excerpt(t.TimeZone))
		}
		if err == nil && zone != time.UTC && c.values.typ.ID() == arrow.TIMESTAMP {
			spell = inZone(zone)
		}
	case *arrow.DurationType:
		if counts {
			spell = inSeconds(t.Unit)
			unit = value.Seconds
		}
	default:
		if counts {
			spell = asPeriod(written.metadata)
		}
	}
	c.DependsOnRules = spell != nil
	if in.Opt.StoredCells {
		c.spell = spell
		c.Unit = unit
	}
}

func inZone(zone *time.Location) speller {
	return func(dst []byte, c arrowtable.Cell) []byte {
		a := c.Array.(*array.Timestamp)
		instant := a.Value(c.Index).ToTime(a.DataType().(*arrow.TimestampType).Unit)
		return instant.In(zone).AppendFormat(dst, time.DateTime+".999999999-07:00")
	}
}

func inSeconds(unit arrow.TimeUnit) speller {
	aSecond := float64(time.Second / unit.Multiplier())
	return func(dst []byte, c arrowtable.Cell) []byte {
		return value.AppendFloat(dst, float64(count(c))/aSecond)
	}
}

func count(c arrowtable.Cell) int64 {
	if a, ok := c.Array.(*array.Duration); ok {
		return int64(a.Value(c.Index))
	}
	n, _ := c.Int()
	return n
}

// asPeriod returns nil unless the metadata marks periods of pandas, which are
// counted from the one that holds the start of 1970.
func asPeriod(metadata arrow.Metadata) speller {
	name, _ := metadata.GetValue("ARROW:extension:name")
	details, _ := metadata.GetValue("ARROW:extension:metadata")
	var period struct{ Freq string }
	if name != "pandas.period" || json.Unmarshal([]byte(details), &period) != nil {
		return nil
	}
	length, anchor, _ := strings.Cut(strings.TrimLeft(period.Freq, "0123456789"), "-")
	spell := periodSpeller(length, anchor)
	if spell == nil {
		return nil
	}
	return func(dst []byte, c arrowtable.Cell) []byte { return append(dst, spell(int(count(c)))...) }
}

func periodSpeller(length, anchor string) func(n int) string {
	start := func(months, days, seconds int) time.Time {
		return time.Date(1970, time.Month(1+months), 1+days, 0, 0, seconds, 0, time.UTC)
	}
	switch length {
	case "Y", "A":
		return func(n int) string { return fmt.Sprint(1970 + n) }
	case "Q":
		return func(n int) string {
			t := start(3*n, 0, 0)
			return fmt.Sprintf("%dQ%d", t.Year(), (t.Month()+2)/3)
		}
	case "M":
		return func(n int) string { return start(n, 0, 0).Format("2006-01") }
	case "W":
		lastDay := max(0, slices.Index([]string{"SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"}, anchor))
		return func(n int) string {
			end := start(0, 7*n+lastDay-4, 0) // 1970 began on a Thursday
			return end.AddDate(0, 0, -6).Format(time.DateOnly) + "/" + end.Format(time.DateOnly)
		}
	case "D":
		return func(n int) string { return start(0, n, 0).Format(time.DateOnly) }
	}
	seconds := map[string]int{"h": 3600, "H": 3600, "min": 60, "T": 60, "s": 1, "S": 1}[length]
	if seconds == 0 {
		return nil
	}
	return func(n int) string { return start(0, 0, n*seconds).Format(time.DateTime) }
}
