package infer

import (
	"strings"
	"unicode"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// The names that people commonly give to columns; package table has more.
var (
	// outcomeNames count only where no column has one of table.LabelNames.
	outcomeNames = table.SetOf("sentiment polarity intent emotion outcome diagnosis species survived churn spam is_spam click clicked fraud is_fraud isfraud")
	idNames      = table.SetOf("id idx index uid uuid guid row rowid row_id row_number rownames __index_level_0__")
	// codeSuffixes end the names of columns whose numbers are not quantities.
	codeSuffixes  = table.SetOf("id ids code zip zipcode postcode sku uuid guid user item")
	sequenceNames = table.SetOf("sequence seq dna rna peptide protein")
)

// isCodeName reports whether a name ends in a word such as "id": user_id,
// MGR_ID and PassengerId do, but not "paid".
func isCodeName(name string) bool {
	name = strings.TrimSpace(name)
	if n := len(name); n > 2 && name[n-2] == 'I' && name[n-1]|0x20 == 'd' && unicode.IsLower(rune(name[n-3])) {
		return true
	}
	folded := table.FoldName(name)
	return codeSuffixes[folded[strings.LastIndexAny(folded, "_-.")+1:]] || strings.HasPrefix(folded, "id_")
}
