package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
)

// Source is one data set: either raw input or feature files.
type Source struct {
	// Origin has the first input's name, and the settings of the rows.
	Origin
	// Raw is nil for feature files.
	Raw *datasets.Reader
	// Choices tells the user which settings the raw data decided.
	Choices []string

	flags  *Flags
	sample []datasets.Row // of a survey, until Sample takes it
	isTest bool           // it need not have the columns that training keeps
	inputs []string
	paths  []string              // of the inputs, without LABEL=
	files  []*File               // by input; nil for a later pipe, which may not be ready before its turn
	shards []*featurefile.Reader // likewise
	// Rows of feature files; total is 0 where it is unknown.
	done  atomic.Int64
	total int64
}

// Open opens the inputs. They must agree with stored, if that is not nil, and
// otherwise with --like; with neither, raw input gets settings of its own.
func (f *Flags) Open(inputs []string, stored *Origin) (*Source, error) {
	s := &Source{flags: f}
	err := s.sniff(inputs)
	if err == nil {
		err = s.open(stored)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// OpenWithTest opens training inputs, and test inputs that must agree with them.
// Raw rows that are tested against feature files take those files' settings. Without
// test inputs, test is nil.
func (f *Flags) OpenWithTest(inputs, tests []string) (train, test *Source, err error) {
	if tests == nil {
		train, err = f.Open(inputs, nil)
		return train, nil, err
	}
	train, test = &Source{flags: f}, &Source{flags: f, isTest: true}
	if err = train.sniff(inputs); err == nil {
		err = test.sniff(tests)
	}
	first, second := train, test
	if err == nil && train.files[0].Kind == Raw && test.files[0].Kind == Features {
		first, second = test, train
	}
	if err == nil {
		err = first.open(nil)
	}
	if err == nil {
		err = second.open(&first.Origin)
	}
	if err != nil {
		train.Close()
		test.Close()
		return nil, nil, err
	}
	return train, test, nil
}

func (s *Source) open(stored *Origin) error {
	if stored = cmp.Or(stored, s.flags.Like); s.files[0].Kind == Raw {
		return s.openRaw(stored)
	}
	return s.openShards(stored)
}

// expandShards replaces each folder of feature files by its files.
func expandShards(inputs []string) (expanded []string) {
	for _, input := range inputs {
		shards := shardsIn(input)
		if shards == nil {
			shards = []string{input}
		}
		expanded = append(expanded, shards...)
	}
	return expanded
}

// sniff opens the inputs and checks that they are of one kind.
func (s *Source) sniff(inputs []string) error {
	inputs = expandShards(inputs)
	s.inputs = inputs
	s.files = make([]*File, len(inputs))
	for i, input := range inputs {
		path := datasets.Path(input)
		s.paths = append(s.paths, path)
		if info, err := os.Stat(path); i > 0 && (path == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular()) {
			continue
		}
		file, err := OpenFile(path)
		if err != nil {
			return err
		}
		s.files[i] = file
		if s.flags.Input.Format == "arrow" && !file.sealed {
			file.Kind = Raw // a table that only looks like a feature file saved again
		}
		switch first := s.files[0]; {
		case file.empty && (len(inputs) == 1 || first.Kind == Features):
			// A step before has failed. Data with no rows still has a header.
			return file.Wrap(errors.New("the input is empty"))
		case file.Kind == Model:
			return file.Wrap(errors.New("this is a model, where rows are needed"))
		case file.Kind != first.Kind:
			return fmt.Errorf("%s and %s: one is a feature file and one is raw input; featurize the raw one with --like", first.Name, file.Name)
		case file.Kind == Features && path != input:
			return file.Wrap(errors.New("LABEL=PATH is for raw input, and a feature file has its own labels"))
		case file.Kind == Raw && file.regular:
			file.Close()
		}
	}
	s.Name = s.files[0].Name
	return nil
}

func (s *Source) openRaw(stored *Origin) (err error) {
	opt := s.flags.Input
	if s.isTest {
		opt.Keep = s.flags.TestKeep
	}
	if pipe := s.files[0].Reader; pipe != nil {
		opt.Streams = map[string]io.Reader{s.paths[0]: pipe}
	}
	if stored != nil {
		s.Settings = stored.Settings
		opt.Schema = &stored.Settings.Schema
	}
	if s.Raw, err = datasets.Open(s.inputs, opt); err != nil {
		return err
	}
	if stored != nil {
		s.Settings.Schema = s.Raw.Schema() // the same columns, perhaps with an id or a weight
		return nil
	}
	sample := s.Raw.Sample()
	if opt.Survey {
		s.sample = sample
	}
	schema, settings := s.Raw.Schema(), s.flags.Settings
	if settings.Auto && settings.Grids == nil && schema.Has(datasets.Number) {
		settings.InputRows, settings.InputBytes, _ = s.Raw.Size() // those of a pipe are 0
	}
	s.Settings, s.Choices, err = features.Choose(schema, sample, settings)
	return cli.Usage(err) // its own choices are valid, so a flag is at fault
}

// Sample returns that of raw input, or nil. A sample is slow to make and large to
// keep, so the first call takes over the one that chose the settings.
func (s *Source) Sample() (rows []datasets.Row) {
	if rows, s.sample = s.sample, nil; rows == nil && s.Raw != nil {
		return s.Raw.Sample()
	}
	return rows
}

func (s *Source) openShards(stored *Origin) error {
	s.shards = make([]*featurefile.Reader, len(s.files))
	sized := true
	for i, file := range s.files {
		if file == nil {
			sized = false
			continue
		}
		if err := s.openShard(i, stored); err != nil {
			return err
		}
		settings := s.shards[i].Settings()
		if i == 0 {
			s.Settings, stored = settings, cmp.Or(stored, &s.Origin)
		}
		// The data set has what any of its shards has.
		all, this := &s.Settings.Schema, settings.Schema
		all.ID, all.Weight, all.MultiLabel = cmp.Or(all.ID, this.ID), cmp.Or(all.Weight, this.Weight), all.MultiLabel || this.MultiLabel
		counts := s.shards[i].BatchRows()
		sized = sized && counts != nil
		for _, n := range counts {
			s.total += int64(n)
		}
	}
	if !sized {
		s.total = 0
	}
	given := s.flags.Settings
	if s.flags.SeedIsFree {
		given.Seed = nil
	}
	return checkFlags(given, &s.Origin)
}

func (s *Source) openShard(i int, stored *Origin) (err error) {
	if s.files[i] == nil {
		if s.files[i], err = OpenFile(s.paths[i]); err != nil {
			return err
		}
	}
	// Only --like vouches for a file that has lost its settings.
	var opt featurefile.ReadOptions
	name, reference := s.files[i].Name, ""
	if like := s.flags.Like; like != nil {
		opt.Like, reference = &like.Settings, like.Name
	}
	if s.shards[i], err = s.files[i].Features(opt); err != nil {
		return differs(name, reference, err)
	}
	if s.shards[i].Resaved() {
		s.flags.env.Warnf("%s: another program saved this file again, so it has no checksums", name)
	}
	task := TaskOf(s.shards[i].Settings())
	if want := s.flags.Input.Task; want != "" && want != task {
		return cli.Usagef("%s was made for %s, and the flags ask for %s; featurize its data again with --task %[3]s", name, task, want)
	}
	if stored == nil {
		return nil
	}
	if want := TaskOf(stored.Settings); want != task && s.flags.Input.Task == "" && !s.flags.Input.Unlabelled {
		return fmt.Errorf("%s was made for %s, and %s for %s; featurize its data again with --like %[3]s", name, task, stored.Name, want)
	}
	return differs(name, stored.Name, s.shards[i].Settings().Diff(stored.Settings))
}

// TaskOf returns the task that settings were made for.
func TaskOf(s features.Settings) datasets.Task { return cmp.Or(s.Schema.Task, datasets.Classification) }

// Shards returns the feature files if all can be read in any order, and otherwise nil.
func (s *Source) Shards() []*featurefile.Reader {
	for _, shard := range s.shards {
		if shard == nil || shard.BatchRows() == nil {
			return nil
		}
	}
	return s.shards
}

// Describe tells the user how raw input is being read.
func (s *Source) Describe() {
	if s.Raw == nil {
		return
	}
	for _, line := range append(s.Raw.Choices(), s.Choices...) {
		s.flags.env.Notef("%s", line)
	}
}

// Progress reports how much has been read. It may be called at any time.
func (s *Source) Progress() (done, total int64) {
	if s.Raw != nil {
		return s.Raw.Progress()
	}
	return s.done.Load(), s.total
}

// Batches calls emit with all rows in order. emit may keep the batches.
func (s *Source) Batches(ctx context.Context, threads int, emit func(*features.Batch) error) (err error) {
	if s.Raw == nil {
		for i := 0; i < len(s.shards) && err == nil; i++ {
			err = s.readShard(ctx, i, emit)
		}
		return err
	}
	f, err := features.New(s.Settings)
	if err != nil {
		return err
	}
	return f.Stream(ctx, s.Raw, threads, emit)
}

func (s *Source) readShard(ctx context.Context, i int, emit func(*features.Batch) error) error {
	if s.shards[i] == nil {
		if err := s.openShard(i, &s.Origin); err != nil {
			return err
		}
	}
	for ctx.Err() == nil {
		batch, err := s.shards[i].Next()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		s.done.Add(int64(len(batch.Rows)))
		if err := emit(batch); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Skipped returns the number of malformed rows that were passed over so far.
func (s *Source) Skipped() (count int) {
	if s.Raw != nil {
		count, _ = s.Raw.Skipped()
	}
	return count
}

// Finish reports the doubts and the skipped rows of a source that has been
// read. rows counts all of them, skipped or not. It fails if all were skipped.
func (s *Source) Finish(rows int) error {
	if s.Raw == nil {
		return nil
	}
	s.flags.env.ReportInput(s.Raw)
	if rows > 0 && rows == s.Skipped() {
		return fmt.Errorf("%s: every row is malformed; check --format", s.Name)
	}
	return nil
}

// Close releases the inputs. It does nothing if s is nil.
func (s *Source) Close() {
	if s == nil {
		return
	}
	// Nothing was written, so errors tell nothing.
	if s.Raw != nil {
		_ = s.Raw.Close()
	}
	for _, shard := range s.shards {
		if shard != nil {
			_ = shard.Close()
		}
	}
	for _, file := range s.files {
		if file != nil {
			file.Close()
		}
	}
}
