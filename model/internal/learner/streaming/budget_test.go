package streaming

import (
	"testing"

	"github.com/minfeat/minfeat/model/internal/recipe"
)

func TestTheTableThatIsChosenIsNeverRefused(t *testing.T) {
	for memory := int64(recipe.LeastMemory); memory < 4*recipe.LeastMemory; memory += 1 << 20 {
		b := newBudget(&recipe.Recipe{Memory: memory}, 1)
		if _, err := b.reserve(b.table, memory); err != nil || b.table <= 0 {
			t.Errorf("under %d bytes the table has %d: %v", memory, b.table, err)
		}
	}
}
