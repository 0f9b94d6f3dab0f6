package cli

import (
	"fmt"
	"os"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/option"
)

// messagesVariable, set to "json", makes each message a JSON object on a line of
// its own, so that a program which runs a command need not read the wording.
const messagesVariable = "MINFEAT_MESSAGES"

func wantsJSONMessages() bool { return os.Getenv(messagesVariable) == "json" }

// Kind tells a program what a warning or an error is about.
type Kind string

// The kinds of warning that a program may want to treat apart.
const (
	Unconverged Kind = "unconverged" // the solver stopped early
	Unlabelled  Kind = "unlabelled"  // rows with no label or a weight of 0 were left out
)

// The kinds of error.
const (
	failure   Kind = "failure"
	wrongCall Kind = "wrong_call"
)

// message is what a command says on standard error.
type message struct {
	Level string `json:"level"` // note, warning or error
	Kind  Kind   `json:"kind,omitempty"`
	Text  string `json:"message"`
}

// Notef tells the user of a choice or a step, unless --quiet is set.
func (e *Env) Notef(format string, args ...any) {
	if !e.quiet {
		text := fmt.Sprintf(format, args...)
		e.print(message{Level: "note", Text: text}, text)
	}
}

// Warnf tells the user of something that may make the result wrong.
func (e *Env) Warnf(format string, args ...any) { e.WarnOf("", format, args...) }

// WarnOf is [Env.Warnf] for a warning of a known kind.
func (e *Env) WarnOf(kind Kind, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	e.print(message{Level: "warning", Kind: kind, Text: text}, "warning: "+text)
}

// printError reports what ended the run. The advice is for people only.
func (e *Env) printError(kind Kind, err error, advice string) {
	text := option.WithFlags(err)
	e.print(message{Level: "error", Kind: kind, Text: text}, e.name+": "+text+advice)
}

// print writes a message, which for people reads as plain.
func (e *Env) print(m message, plain string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.clearBar != nil {
		e.clearBar()
	}
	// After a failed write there is nowhere left to report to.
	if e.jsonMessages {
		m.Text = escapeLines(m.Text)
		_ = WriteJSON(e.stderr, m)
	} else {
		_, _ = fmt.Fprintln(e.stderr, escapeLines(plain))
	}
}

// ReportInput warns of the doubts and the skipped rows of a reader that has been read.
func (e *Env) ReportInput(r *datasets.Reader) {
	for _, warning := range r.Warnings() {
		e.Warnf("%s", warning)
	}
	count, first := r.Skipped()
	if count == 0 {
		return
	}
	text := "skipped " + Count(count, "malformed row") + ":"
	for _, err := range first {
		text += "\n  " + option.WithFlags(err)
	}
	if count > len(first) {
		text += "\n  and " + Thousands(count-len(first)) + " more"
	}
	e.Warnf("%s", text)
}
