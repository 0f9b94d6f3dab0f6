package layout

import (
	"os/exec"
	"strings"
	"testing"
)

func TestCommandsLinkNoLibraryOfAnAdapter(t *testing.T) {
	linked, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+"cmd/...").Output()
	if err != nil || !strings.Contains(string(linked), "github.com/apache/arrow-go/v18") {
		t.Fatalf("go list does not give the commands' packages (%v)", err)
	}
	for _, library := range []string{"github.com/apache/arrow/go/v14", "github.com/sjwhitworth/golearn"} {
		if strings.Contains(string(linked), library) {
			t.Errorf("a command links %s", library)
		}
	}
}
