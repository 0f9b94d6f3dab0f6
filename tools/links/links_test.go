package links

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	fencedCode = regexp.MustCompile("(?ms)^```.*?^```")
	link       = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.+)$`)
	// punctuation is what GitHub drops from a heading to make its anchor.
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// readProse returns a page without its blocks of code, whose comments look like headings.
func readProse(root fs.FS, page string) (string, error) {
	text, err := fs.ReadFile(root, page)
	return fencedCode.ReplaceAllString(string(text), ""), err
}

func anchorOf(title string) string {
	words := punctuation.ReplaceAllString(strings.ToLower(title), "")
	return strings.ReplaceAll(words, " ", "-")
}

// leadsSomewhere reports whether the file and the heading of a link on a page exist.
func leadsSomewhere(root fs.FS, page, target string) bool {
	file, anchor, hasAnchor := strings.Cut(target, "#")
	if file != "" {
		page = path.Join(path.Dir(page), file)
	}
	if !hasAnchor {
		_, err := fs.Stat(root, page)
		return err == nil
	}
	prose, err := readProse(root, page)
	if err != nil {
		return false
	}
	for _, title := range heading.FindAllStringSubmatch(prose, -1) {
		if anchorOf(title[1]) == anchor {
			return true
		}
	}
	return false
}

// brokenLinks lists the links of a page that lead nowhere. It does not follow those to the web.
func brokenLinks(t *testing.T, root fs.FS, page string) (broken []string) {
	t.Helper()
	prose, err := readProse(root, page)
	if err != nil {
		t.Fatal(err)
	}
	for _, found := range link.FindAllStringSubmatch(prose, -1) {
		target := found[1]
		if !strings.Contains(target, "://") && !leadsSomewhere(root, page, target) {
			broken = append(broken, target)
		}
	}
	return broken
}

func TestLinksLeadSomewhere(t *testing.T) {
	root := os.DirFS("../..")
	pages, err := fs.Glob(root, "docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatalf("found the pages %q, with the error %v", pages, err)
	}
	for _, page := range append(pages, "README.md") {
		for _, target := range brokenLinks(t, root, page) {
			t.Errorf("%s links to %s, which does not exist", page, target)
		}
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	root := fstest.MapFS{
		"README.md": {Data: []byte("# Top\n## What `--tune` does\n```sh\n# comment\n```\n")},
		"docs/a.md": {Data: []byte("# A, b\n" +
			"[1](#a-b) [2](../README.md#what---tune-does) [3](../docs) [4](https://example.com/#x)\n" +
			"[5](#top) [6](b.md) [7](../README.md#comment)\n")},
	}
	want := []string{"#top", "b.md", "../README.md#comment"}
	if got := brokenLinks(t, root, "docs/a.md"); !slices.Equal(got, want) {
		t.Errorf("found %q, want %q", got, want)
	}
}
