package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"io"
	"net/url"
	"path"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/option"
)

// usualWorkbook is where Excel puts the main part.
const usualWorkbook = "xl/workbook.xml"

// parts is the files of a workbook, which is a package of the Open Packaging
// Conventions (ECMA-376, part 2).
type parts struct {
	files  []*zip.File
	byName map[string]*zip.File
	limits table.Limits
	held   int64 // about the bytes that have been kept in memory
}

func newParts(files []*zip.File, limits table.Limits) *parts {
	p := &parts{files: files, byName: map[string]*zip.File{}, limits: limits}
	for _, file := range files {
		p.byName[foldPartName(file.Name)] = file
	}
	return p
}

// foldPartName gives the spelling by which names of parts are compared.
func foldPartName(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return path.Clean("/" + strings.ToLower(strings.ReplaceAll(name, `\`, "/")))
}

// find returns nil if there is no such part.
func (p *parts) find(name string) *zip.File { return p.byName[foldPartName(name)] }

// hold takes some more memory into account.
func (p *parts) hold(bytes int64) error {
	p.held += bytes
	if p.held > p.limits.Unpacked/heldShare {
		return option.Errorf("the parts of the workbook that stay in memory take more than 1/%d of the limit; raise %s", heldShare, optname.MaxUnpacked)
	}
	return nil
}

// relationship is a link from one part to another.
type relationship struct {
	id     string
	kind   string // the last word of its type, in which strict and transitional files agree
	target string // a name for find
}

// relationships returns the links of the part with that name, or for "" those of
// the package.
func (p *parts) relationships(name string) ([]relationship, error) {
	dir, base := path.Split(name)
	list := p.find(dir + "_rels/" + base + ".rels")
	if list == nil {
		return nil, nil
	}
	var links []relationship
	err := p.walk(list, func(e *element) error {
		if e.name() != "Relationship" || e.attribute("TargetMode") == "External" {
			return nil
		}
		target := strings.ReplaceAll(e.attribute("Target"), `\`, "/")
		if !path.IsAbs(target) {
			target = dir + target
		}
		links = append(links, relationship{e.attribute("Id"), path.Base(e.attribute("Type")), target})
		return p.hold(e.size() + int64(len(dir)))
	})
	return links, err
}

// targetOf returns the name of the first linked part of a kind, or else its usual name.
func targetOf(links []relationship, kind, usual string) string {
	for _, link := range links {
		if link.kind == kind {
			return link.target
		}
	}
	return usual
}

// element is the XML element at which a walk stands.
type element struct {
	start   xml.StartElement
	decoder *xml.Decoder
	room    *io.LimitedReader // what one token may take
	depth   int
	part    *zip.File
	limits  table.Limits
}

// walk calls visit for each element of a part, except for those inside an element
// whose content visit has read.
func (p *parts) walk(part *zip.File, visit func(*element) error) error {
	r, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = r.Close() }() // it was only read
	room := &io.LimitedReader{R: transform.NewReader(r, unicode.BOMOverride(transform.Nop))}
	e := &element{decoder: xml.NewDecoder(room), room: room, part: part, limits: p.limits}
	e.decoder.CharsetReader = decodeCharset
	return e.descendants(visit)
}

func decodeCharset(name string, r io.Reader) (io.Reader, error) {
	encoding, err := htmlindex.Get(name)
	if err != nil || strings.HasPrefix(strings.ToLower(name), "utf") {
		return r, nil //nolint:nilerr // the byte-order mark has decided, and package xml refuses what is not UTF-8
	}
	return encoding.NewDecoder().Reader(r), nil
}

// name is without the namespace, which differs between strict and transitional files.
func (e *element) name() string { return e.start.Name.Local }

// attribute returns "" for one that is absent.
func (e *element) attribute(name string) string {
	for _, a := range e.start.Attr {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// flag returns an attribute that is a boolean.
func (e *element) flag(name string) bool {
	value := e.attribute(name)
	return value == "1" || value == "true"
}

// size returns about the memory that keeping the element's attributes takes.
func (e *element) size() int64 {
	const overhead = 48
	size := int64(overhead)
	for _, a := range e.start.Attr {
		size += int64(len(a.Value))
	}
	return size
}

// descendants is like [parts.walk] for the content of the element. It moves e.
func (e *element) descendants(visit func(*element) error) error {
	return e.tokens(func(token xml.Token) error {
		start, ok := token.(xml.StartElement)
		if !ok {
			return nil
		}
		e.start = start
		return visit(e)
	})
}

// text reads the content of the element, and returns its characters.
func (e *element) text() (string, error) {
	var text strings.Builder
	err := e.tokens(func(token xml.Token) error {
		if characters, ok := token.(xml.CharData); ok {
			text.Write(characters)
		}
		if text.Len() > e.limits.RowBytes {
			return rowTooLong(e.limits)
		}
		return nil
	})
	return text.String(), err
}

// skip reads the content of the element.
func (e *element) skip() error { return e.tokens(func(xml.Token) error { return nil }) }

// tokens passes on each token up to the end of the element, or of the part.
func (e *element) tokens(use func(xml.Token) error) error {
	const readAhead = 8 << 10
	for depth := e.depth; ; {
		e.room.N = min(int64(e.limits.RowBytes), 1<<40) + readAhead
		token, err := e.decoder.Token()
		switch {
		case e.room.N == 0:
			return rowTooLong(e.limits)
		case err == io.EOF: // package xml has checked that all elements are closed
			return nil
		case err != nil:
			return damaged(fmt.Errorf("%s: %w", table.Excerpt(e.part.Name), err))
		}
		switch token.(type) {
		case xml.StartElement:
			e.depth++
		case xml.EndElement:
			e.depth--
		}
		if e.depth < depth {
			return nil
		}
		if e.depth > e.limits.Depth {
			return option.Errorf("the workbook is nested deeper than the limit of %d; raise %s", e.limits.Depth, optname.MaxDepth)
		}
		if err := use(token); err != nil {
			return err
		}
	}
}

func rowTooLong(limits table.Limits) error {
	return option.Errorf("a cell or a row is longer than the limit of %d bytes; raise %s", limits.RowBytes, optname.MaxRowBytes)
}
