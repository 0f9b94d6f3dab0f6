// Package predict is the predict command.
package predict

import (
	"context"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/model"
)

type command struct {
	*cli.Env
	flags   *source.Flags
	recipe  source.Recipe
	limits  model.Limits
	output  string
	top     int
	explain bool
}

// Command returns the predict command.
func Command(env *cli.Env) *cobra.Command {
	c := &command{Env: env, output: "-"}
	cmd := &cobra.Command{
		Use: "predict MODEL INPUT... [-o OUT]",
		Long: `Label rows with a model, and print CSV: a header, then a line for each row, in order.

INPUT is feature files, or raw input as featurize takes it: a file, - for standard
input, a folder of class folders, or LABEL=PATH. It needs no labels. The model
holds the settings, so no flag of training has to be repeated.`,
		Example: `  predict m.model new.csv -o predictions.csv
  predict m.model test.arrow --top 3
  echo 'WIN a free prize' | predict m.model - --explain
  predict m.model new.jsonl --id ticket --json`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	cli.Group(cmd, "Output", func(fs *pflag.FlagSet) {
		cli.PathVar(fs, &c.output, "output", "o", "write the CSV to this `file`; --json then prints only the counts")
		cli.PositiveVar(fs, &c.top, "top", "", "give the `N` likeliest labels of each row")
		fs.BoolVar(&c.explain, "explain", false, "give the words or cells behind each prediction (raw input only)")
		source.AddLimitFlags(fs, &c.limits)
	})
	const repeated = "Flags of training (not needed; if given, they must agree with the model)"
	cli.Group(cmd, repeated, func(*pflag.FlagSet) { c.recipe.AddFlags(cmd) })
	c.flags = source.AddFlags(env, cmd, repeated)
	return cmd
}

func (c *command) run(ctx context.Context, args []string) error {
	if len(args) < 2 {
		return cli.Usagef("name a model and then the input, which may be - for standard input")
	}
	read, err := c.flags.Prepare(args...)
	if err != nil {
		return err
	}
	out, err := c.Create(c.output, read...)
	if err != nil {
		return err
	}
	defer out.Abort()
	m, origin, err := c.loadModel(args[0])
	if err != nil {
		return err
	}
	cli.LimitGarbage()
	c.flags.Input.Unlabelled = true
	src, err := c.flags.Open(args[1:], origin)
	if err != nil {
		return err
	}
	defer src.Close()
	if c.explain && src.Raw == nil {
		return cli.Usagef("--explain needs raw input, and %s is a feature file, which has no words or cells", src.Name)
	}
	src.Describe()
	c.flags.WarnUnused(src)
	return c.write(ctx, src, &format{
		model: m, out: out, json: c.JSON && out.Stdout, ids: src.Settings.Schema.ID != "",
		top: min(c.top, len(m.Labels())), explain: c.explain,
	})
}

func (c *command) loadModel(path string) (*model.Model, *source.Origin, error) {
	file, err := source.OpenFile(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	m, err := file.Model(c.limits)
	if err != nil {
		return nil, nil, err
	}
	origin := &source.Origin{Name: file.Name, Settings: m.Settings()}
	if err := c.flags.Check(origin); err != nil {
		return nil, nil, err
	}
	return m, origin, c.recipe.Check(file.Name, m.Training())
}

// counts is the summary that --json prints.
type counts struct {
	Rows        int `json:"rows"`
	SkippedRows int `json:"skipped_rows"`
}

func (c *command) write(ctx context.Context, src *source.Source, f *format) error {
	out, rows := f.out, 0
	_, _ = out.Write(f.header()) // the buffer keeps a failure for the next write
	emit := func(p piece) error {
		if f.json && rows == 0 && p.rows > 0 {
			p.text = p.text[len(jsonSeparator)-1:]
		}
		rows += p.rows
		if _, err := out.Write(p.text); err != nil || !out.Stdout {
			return err
		}
		return out.Flush() // a pipe's reader gets whole lines, even if a later row fails
	}
	stream, stop := c.streamFeatures, func() {}
	if src.Raw != nil {
		stream = c.streamRaw
	}
	if !out.Terminal {
		stop = c.Progress("predicting", src.Progress)
	}
	err := stream(ctx, src, f, emit)
	if stop(); err == nil {
		err = src.Finish(rows)
	}
	if err != nil {
		return err
	}
	total := counts{rows, src.Skipped()}
	if f.json {
		if err := closeJSON(out, total); err != nil {
			return err
		}
	}
	if err := out.Commit(); err != nil || out.Stdout {
		return err
	}
	if c.JSON {
		return c.PrintJSON(total)
	}
	c.Notef("%s: %s", c.output, cli.Count(rows, "row"))
	return nil
}

// closeJSON ends the list of predictions, and the object with the members of total.
func closeJSON(w io.Writer, total counts) error {
	members, err := cli.AppendJSON(nil, total)
	if err == nil {
		_, err = io.WriteString(w, "\n],"+string(members[1:])+"\n")
	}
	return err
}

// pieceBytes is the size at which output is passed on. Explanations are far
// longer than their rows, so a chunk of input does not bound them.
const pieceBytes = 256 << 10

func (c *command) streamRaw(ctx context.Context, src *source.Source, f *format, emit func(piece) error) error {
	return parallel.Map(ctx, src.Raw, c.Threads, func() parallel.Worker[datasets.Chunk, piece] {
		w := &worker{format: f}
		return func(chunk *datasets.Chunk, send func(piece) error) error {
			err := chunk.Each(func(row *datasets.Row) error {
				if err := w.addRaw(row); err != nil || len(w.text) < pieceBytes {
					return err
				}
				return send(w.take())
			})
			// The rows before a malformed one are still answered.
			if sendErr := send(w.take()); err == nil {
				return sendErr
			}
			return err
		}
	}, emit)
}

func (c *command) streamFeatures(ctx context.Context, src *source.Source, f *format, emit func(piece) error) error {
	const span = 64
	workers := make([]worker, c.Threads)
	for i := range workers {
		workers[i].format = f
	}
	return src.Batches(ctx, c.Threads, func(b *features.Batch) error {
		pieces := make([]piece, (len(b.Rows)+span-1)/span)
		errs := make([]error, len(pieces))
		parallel.Spans(len(b.Rows), span, c.Threads, func(worker, lo, hi int) {
			w := &workers[worker]
			for i := lo; i < hi && errs[lo/span] == nil; i++ {
				id := ""
				if b.IDs != nil {
					id = b.IDs[i]
				}
				errs[lo/span] = w.add(id, b.Rows[i], nil)
			}
			pieces[lo/span] = w.take()
		})
		for i, p := range pieces {
			if errs[i] != nil {
				return errs[i]
			}
			if err := emit(p); err != nil {
				return err
			}
		}
		return nil
	})
}
