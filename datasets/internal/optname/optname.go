// Package optname names the fields of datasets.Options, for messages.
package optname

import (
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/jsonrow"
)

// The options of reading.
var (
	Task        = option.Name{Go: "Options.Task", Flag: "--task"}
	Format      = option.Name{Go: "Options.Format", Flag: "--format"}
	Encoding    = decode.EncodingOption
	Delimiter   = option.Name{Go: "Options.Delimiter", Flag: "--delimiter"}
	Quote       = option.Name{Go: "Options.Quote", Flag: "--quote"}
	Header      = option.Name{Go: "Options.Header", Flag: "--header"}
	Decimal     = option.Name{Go: "Options.Decimal", Flag: "--decimal"}
	DateOrder   = cell.DateOrderOption
	Sheet       = option.Name{Go: "Options.Sheet", Flag: "--sheet"}
	SkipLines   = option.Name{Go: "Options.SkipLines", Flag: "--skip-lines"}
	Missing     = cell.MissingOption
	Label       = option.Name{Go: "Options.Label", Flag: "--label"}
	ID          = option.Name{Go: "Options.ID", Flag: "--id"}
	Weight      = option.Name{Go: "Options.Weight", Flag: "--weight"}
	Text        = option.Name{Go: "Options.Text", Flag: "--text"}
	Category    = cell.CategoryOption
	Number      = option.Name{Go: "Options.Number", Flag: "--number"}
	Sequence    = option.Name{Go: "Options.Sequence", Flag: "--sequence"}
	Time        = option.Name{Go: "Options.Time", Flag: "--time"}
	Ignore      = option.Name{Go: "Options.Ignore", Flag: "--ignore"}
	Compare     = option.Name{Go: "Options.Compare", Flag: "--compare"}
	KeepOthers  = option.Name{Go: "Options.KeepOthers", Flag: "--keep-others"}
	Keep        = option.Name{Go: "Options.Keep", Flag: "--keep"}
	MultiLabel  = option.Name{Go: "Options.MultiLabel", Flag: "--multi-label"}
	ExactLabels = option.Name{Go: "Options.ExactLabels", Flag: "--exact-labels"}
	Include     = option.Name{Go: "Options.Include", Flag: "--include"}
)

// The limits.
var (
	MaxWindow   = decode.WindowOption
	MaxRowBytes = option.Name{Go: "Limits.RowBytes", Flag: "--max-row-bytes"}
	MaxColumns  = option.Name{Go: "Limits.Columns", Flag: "--max-columns"}
	MaxDepth    = jsonrow.DepthOption
	MaxEntries  = option.Name{Go: "Limits.Entries", Flag: "--max-entries"}
	MaxUnpacked = option.Name{Go: "Limits.Unpacked", Flag: "--max-unpacked"}
)
