package recipes

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A recipe is one section of the page, with the commands that it shows after "$ ".
type recipe struct {
	title    string
	commands []string
}

// printed is what one command wrote.
type printed struct {
	stdout, stderr string
}

// checks has the test of each recipe, by its title. A test is given what each of the
// recipe's commands printed, and runs in the folder that has their files.
var checks = map[string]func(*testing.T, []printed){
	"Route tickets and abstain": checkRouting,
	"Find wrong labels":         checkWrongLabels,
	"Pick rows to label next":   checkRowsToLabel,
	"Price with a range":        checkPrices,
	"Retrain weekly":            checkRetraining,
	"Watch for drift":           checkDrift,
	"Link two catalogues":       checkLinks,
}

func TestRecipes(t *testing.T) {
	if testing.Short() {
		t.Skip("this builds the commands")
	}
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the recipes need a POSIX shell")
	}
	recipes := readRecipes(t, "../../docs/recipes.md")
	if len(recipes) != len(checks) {
		t.Fatalf("the page has %d recipes, and there are checks for %d", len(recipes), len(checks))
	}
	installCommands(t)

	// A recipe may use the files of an earlier one, so all share a folder.
	t.Chdir(t.TempDir())
	writeTickets(t)
	writeHouses(t)
	writeCatalogues(t)
	for _, r := range recipes {
		var outputs []printed
		for _, command := range r.commands {
			// The page leaves this file to a person.
			if strings.Contains(command, "labelled.csv") {
				labelPairs(t, "pairs.csv", "labelled.csv")
			}
			outputs = append(outputs, run(t, command))
		}
		check, found := checks[r.title]
		if !found {
			t.Fatalf("the recipe %q has no check", r.title)
		}
		t.Run(r.title, func(t *testing.T) { check(t, outputs) })
	}
}

func readRecipes(t *testing.T, path string) (recipes []recipe) {
	t.Helper()
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, section := range strings.Split(string(page), "\n## ")[1:] {
		lines := strings.Split(section, "\n")
		r := recipe{title: lines[0]}
		for _, line := range lines {
			if command, isCommand := strings.CutPrefix(line, "$ "); isCommand {
				r.commands = append(r.commands, command)
			}
		}
		recipes = append(recipes, r)
	}
	return recipes
}

// installCommands builds the commands of this tree, and puts them first on the PATH.
func installCommands(t *testing.T) {
	t.Helper()
	folder := t.TempDir()
	build := exec.CommandContext(t.Context(), "go", "build", "-o", folder, "../../cmd/...")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the commands: %v\n%s", err, output)
	}
	t.Setenv("PATH", folder+string(filepath.ListSeparator)+os.Getenv("PATH"))
}

// run gives a command to the shell, and ends the test if it fails.
func run(t *testing.T, command string) printed {
	t.Helper()
	var stdout, stderr strings.Builder
	shell := exec.CommandContext(t.Context(), "sh", "-c", command)
	shell.Stdout, shell.Stderr = &stdout, &stderr
	err := shell.Run()
	t.Logf("$ %s\n%s%s", command, &stderr, &stdout)
	if err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	return printed{stdout.String(), stderr.String()}
}
