package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	groupAnnotation = "minfeat_group"
	helpWidth       = 100
)

// Group lists the flags that add adds to cmd under a title of their own in the help.
func Group(cmd *cobra.Command, title string, add func(fs *pflag.FlagSet)) {
	fs := cmd.Flags()
	fs.SortFlags = false
	old := map[*pflag.Flag]bool{}
	fs.VisitAll(func(f *pflag.Flag) { old[f] = true })
	add(fs)
	fs.VisitAll(func(f *pflag.Flag) {
		if !old[f] {
			_ = fs.SetAnnotation(f.Name, groupAnnotation, []string{title}) // the flag exists
		}
	})
}

// printUsage puts the examples before the flags, and the flags in groups.
func printUsage(cmd *cobra.Command) error {
	var out strings.Builder
	cmd.DisableFlagsInUseLine = true
	line := cmd.UseLine()
	if cmd.HasAvailableSubCommands() {
		line = cmd.CommandPath() + " COMMAND"
	}
	fmt.Fprintf(&out, "Usage:\n  %s\n", line)
	if cmd.HasAvailableSubCommands() {
		out.WriteString("\nCommands:\n")
		for _, sub := range cmd.Commands() {
			if sub.IsAvailableCommand() {
				fmt.Fprintf(&out, "  %-*s %s\n", sub.NamePadding(), sub.Name(), sub.Short)
			}
		}
	}
	if cmd.HasExample() {
		fmt.Fprintf(&out, "\nExamples:\n%s\n", cmd.Example)
	}
	printFlags(&out, cmd.Flags())
	if !cmd.HasParent() {
		fmt.Fprintf(&out, "\nShell completion: %s completion bash|zsh|fish|powershell\n", cmd.Name())
	}
	_, err := io.WriteString(cmd.OutOrStderr(), out.String())
	return err
}

func printFlags(out io.Writer, all *pflag.FlagSet) {
	titles := []string{"Flags"}
	groups := map[string]*pflag.FlagSet{"Flags": {}}
	all.SortFlags = false
	all.VisitAll(func(f *pflag.Flag) {
		title := titles[0]
		if group := f.Annotations[groupAnnotation]; group != nil {
			title = group[0]
		}
		if groups[title] == nil {
			titles, groups[title] = append(titles, title), &pflag.FlagSet{}
		}
		groups[title].AddFlag(f)
	})
	for _, title := range titles {
		_, _ = fmt.Fprintf(out, "\n%s:\n%s", title, groups[title].FlagUsagesWrapped(helpWidth))
	}
}
