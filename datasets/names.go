package datasets

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for _, w := range strings.Fields(words) {
		set[w] = true
	}
	return set
}

// The names that people commonly give to columns.
var (
	labelNames = setOf("label labels target class y class_label gold_label")
	// outcomeNames count only where no column has one of labelNames.
	outcomeNames = setOf("sentiment polarity intent emotion outcome diagnosis species survived churn spam is_spam click clicked fraud is_fraud isfraud")
	textNames    = setOf("text sentence sentence1 sentence2 review body content message comment comment_text tweet title headline description document abstract question premise hypothesis utterance")
	idNames      = setOf("id idx index uid uuid guid row rowid row_id row_number rownames __index_level_0__")
	// codeSuffixes end the names of columns whose numbers are not quantities.
	codeSuffixes  = setOf("id ids code zip zipcode postcode sku uuid guid user item")
	sequenceNames = setOf("sequence seq dna rna peptide protein")
)

// foldName gives the spelling by which a column is matched.
func foldName(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
	return norm.NFC.String(strings.ToLower(strings.Join(words, "_")))
}

func positionName(i int) string { return "column_" + strconv.Itoa(i+1) }

// columnNames returns a distinct name for each heading.
func columnNames(headings []heading) []string {
	names := make([]string, len(headings))
	count := map[string]int{}
	for i, h := range headings {
		if names[i] = foldName(h.name); names[i] == "" {
			names[i] = positionName(i)
		}
		count[names[i]]++
	}
	taken := map[string]int{}
	for i, h := range headings {
		if count[names[i]] > 1 && h.name != "" {
			names[i] = strings.TrimSpace(h.name) // only case tells them apart
		}
		for base := names[i]; taken[names[i]] > 0; {
			taken[base]++
			names[i] = base + "#" + strconv.Itoa(taken[base])
		}
		taken[names[i]]++
	}
	return names
}

// isCodeName reports whether a name ends in a word such as "id": user_id,
// MGR_ID and PassengerId do, but not "paid".
func isCodeName(name string) bool {
	name = strings.TrimSpace(name)
	if n := len(name); n > 2 && name[n-2] == 'I' && name[n-1]|0x20 == 'd' && unicode.IsLower(rune(name[n-3])) {
		return true
	}
	folded := foldName(name)
	return codeSuffixes[folded[strings.LastIndexAny(folded, "_-.")+1:]] || strings.HasPrefix(folded, "id_")
}

// knownNames returns the names that give a header away.
func (in *input) knownNames() map[string]bool {
	if in.known != nil {
		return in.known
	}
	in.known = setOf("label labels target class text sentence id")
	o := in.opt
	names := slices.Concat([]string{o.Label, o.ID, o.Weight}, o.Text, o.Category, o.Number, o.Sequence, o.Ignore)
	if in.schema != nil {
		names = append(names, in.schema.names()...)
	}
	for _, name := range names {
		if name != "" && !isNumber(name) {
			in.known[foldName(name)] = true
		}
	}
	return in.known
}

// columnSet finds columns by what users call them.
type columnSet struct {
	names []string
	index map[string]int
}

func newColumnSet(headings []heading) columnSet {
	s := columnSet{names: columnNames(headings), index: map[string]int{}}
	for i, name := range s.names {
		s.index[name] = i
	}
	return s
}

// byName returns the column of that name, or -1.
func (s columnSet) byName(name string) int {
	if i, ok := s.index[name]; ok {
		return i
	}
	if i, ok := s.index[foldName(name)]; ok {
		return i
	}
	return -1
}

// find returns the columns that spec means: a name, a position from 1, a
// pattern, or several of these with commas between them.
func (s columnSet) find(flag, spec string) ([]int, error) {
	if i := s.byName(spec); i >= 0 {
		return []int{i}, nil
	}
	if n, err := strconv.Atoi(spec); err == nil {
		if n < 1 || n > len(s.names) {
			return nil, fmt.Errorf("%s %s: positions run from 1 to %d", flag, spec, len(s.names))
		}
		return []int{n - 1}, nil
	}
	var found []int
	if strings.Contains(spec, ",") {
		for part := range strings.SplitSeq(spec, ",") {
			some, err := s.find(flag, part)
			if err != nil {
				return nil, err
			}
			found = append(found, some...)
		}
		return slices.Compact(slices.Sorted(slices.Values(found))), nil
	}
	pattern := strings.ReplaceAll(foldName(spec), "/", "\x00") // a slash is nothing special in a name
	for i, name := range s.names {
		if ok, _ := path.Match(pattern, strings.ReplaceAll(name, "/", "\x00")); ok {
			found = append(found, i)
		}
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%s %s: no such column among %s", flag, excerpt(spec), quoteList(s.names))
	}
	return found, nil
}

// findOne is like find for a role that one column plays. It returns -1 for an
// empty spec.
func (s columnSet) findOne(flag, spec string) (int, error) {
	if spec == "" {
		return -1, nil
	}
	found, err := s.find(flag, spec)
	if err != nil {
		return -1, err
	}
	if len(found) > 1 {
		return -1, fmt.Errorf("%s %s: name one column, not %s", flag, excerpt(spec), quoteList(s.pick(found)))
	}
	return found[0], nil
}

func (s columnSet) pick(columns []int) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = s.names[c]
	}
	return names
}
