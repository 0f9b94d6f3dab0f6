package sketch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/iblt"
	"github.com/minfeat/minfeat/internal/step/corpus"
)

type diff struct {
	command
	output string
}

func diffCommand(env *cli.Env) *cobra.Command {
	c := &diff{command: command{Env: env}}
	cmd := &cobra.Command{
		Use:   "diff DIGEST INPUT...",
		Short: "List the rows that the data behind a digest lacks",
		Long: `List, as CSV, the rows of INPUT that are not in the data set behind DIGEST, and
count the rows there that INPUT lacks.

Rows are compared by the values of the digest's columns, so their order and their
file format do not matter. A row that is here three times and there once is listed
twice. The exit code is 0 whether or not rows differ.`,
		Example: `  sketch diff theirs.digest train.csv
  sketch diff theirs.digest train.csv -o to-send.csv`,
		Args: needInputs(2, 0, "a digest, and then the data to compare with it"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	cli.PathVar(cmd.Flags(), &c.output, "output", "o", "write those rows to this `FILE`, in the input's format; - is standard output")
	c.addInputFlags(cmd, "each line is one row (default: as in the digest)")
	return cmd
}

// difference is what diff reports.
type difference struct {
	Rows       int     `json:"rows"`
	Skipped    int     `json:"skipped_rows"`
	DigestRows int     `json:"digest_rows"`
	OnlyHere   int     `json:"only_here"`
	OnlyThere  int     `json:"only_there"`
	Places     []place `json:"only_here_rows"`
}

func (c *diff) run(ctx context.Context, args []string) error {
	if err := cli.CheckInputs(args); err != nil {
		return err
	}
	file, err := openDigest(args[0])
	if err != nil {
		return err
	}
	if c.lines && !file.Lines {
		return cli.Usagef("%s was made without --lines; drop the flag, or make the digest again with it", args[0])
	}
	c.lines, c.input.Schema = file.Lines, &file.Schema
	if err := c.prepare(); err != nil {
		return err
	}
	out, err := c.createOutput(c.output, args)
	if err != nil {
		return err
	}
	defer out.Abort()
	d, err := c.open(args[1:], nil, corpus.ManyPasses)
	if err != nil {
		return err
	}
	defer d.Close()
	if schema := d.Schema(); schema.ID != file.Schema.ID || schema.Weight != file.Schema.Weight {
		return cli.Usagef("%s was made with another --id or --weight; drop the flag, or make the digest again with it", args[0])
	}
	if !c.lines {
		c.Notef("comparing only the digest's columns: %s", columnNames(file.Schema))
	}
	write, err := d.writer(out, c.output)
	if err != nil {
		return err
	}
	// Listing the rows that differ reads and hashes them all again.
	input := d.extent()
	steps := []cli.Step{input.rereading("reading"), input.rereading("reading again")}
	if out != nil {
		steps = append(steps, d.writing(input))
	}
	c.Plan(steps...)
	if err := addRows(ctx, file.table, d, -1); err != nil {
		return err
	}
	result, err := c.compare(args[0], file, d)
	if err != nil {
		return err
	}
	listed := map[int]bool{}
	for _, p := range result.Places {
		listed[p.Row-1] = true
	}
	if err := write(func(row int) bool { return listed[row] }); err != nil {
		return err
	}
	return c.report(result)
}

func columnNames(s datasets.Schema) string {
	const shown = 8
	names := []string{s.Label, s.ID, s.Weight}
	for _, c := range s.Columns {
		names = append(names, c.Name)
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
	if len(names) > shown {
		return fmt.Sprintf("%q and %d more", names[:shown], len(names)-shown)
	}
	return fmt.Sprintf("%q", names)
}

func openDigest(path string) (f *digestFile, err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err == nil {
			defer func() { _ = file.Close() }() // it is only read
		}
	}
	if err == nil {
		f, err = readDigest(file)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// compare lists a digest from which d's rows have been taken out.
func (c *diff) compare(name string, file *digestFile, d *dataset) (*difference, error) {
	entries, err := file.table.List()
	if overload, ok := errors.AsType[*iblt.OverloadError](err); ok {
		// No more rows can differ than there are.
		keys, size := min(overload.Keys, file.Rows+d.Rows()), max(min(overload.Try, file.Rows+d.Rows()), overload.Cells)
		return nil, fmt.Errorf("%s: the digest is too small, since about %s differ (it has %s, and the input %s); have it made again with --size %d",
			name, cli.Count(keys, "row"), cli.Thousands(file.Rows), cli.Thousands(d.Rows()), size)
	} else if err != nil {
		return nil, err
	}
	result := &difference{Rows: d.Rows(), Skipped: d.Skipped(), DigestRows: file.Rows, Places: []place{}}
	surplus := map[uint64]int64{}
	for _, e := range entries {
		if e.Count > 0 {
			result.OnlyThere += int(e.Count)
		} else {
			result.OnlyHere, surplus[e.Key] = result.OnlyHere-int(e.Count), -e.Count
		}
	}
	if len(surplus) > 0 {
		w := newIdentifier(file.table, d)
		err = d.Each(func(number int, row *datasets.Row) error {
			if key := w.Identity(row); !row.Skipped && surplus[key] > 0 {
				surplus[key]--
				var p place
				p.locate(number, row, d.Schema().Columns, !c.JSON && c.output == "")
				result.Places = append(result.Places, p)
			}
			return nil
		})
	}
	if err == nil && (len(result.Places) != result.OnlyHere || result.Rows-result.OnlyHere != file.Rows-result.OnlyThere) {
		err = fmt.Errorf("%s: %w", name, digestFormat.Damaged("its rows do not add up"))
	}
	return result, err
}

func (c *diff) report(result *difference) error {
	summary := fmt.Sprintf("%s of %s here not in the digest; %s of its %s not here",
		cli.Thousands(result.OnlyHere), cli.Count(result.Rows, "row"), cli.Thousands(result.OnlyThere), cli.Count(result.DigestRows, "row"))
	if c.JSON {
		return c.PrintJSON(result)
	}
	if c.output == "" {
		if err := c.printPlaces(result.Places); err != nil {
			return err
		}
	}
	c.Printf("%s\n", summary)
	return nil
}
