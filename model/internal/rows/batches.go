package rows

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// Batches is the batches of some feature files, which can be read in any order.
type Batches struct {
	Settings features.Settings
	list     []fileBatch
	rows     int
}

// fileBatch is a batch of a file, whose rows have the positions from first to below end.
type fileBatch struct {
	file              *featurefile.Reader
	index, first, end int
}

// ListBatches checks that files are one data set, without reading their rows.
func ListBatches(files []*featurefile.Reader) (*Batches, error) {
	if len(files) == 0 {
		return nil, errors.New("there are no files to train on")
	}
	all := &Batches{Settings: files[0].Settings()}
	for k, file := range files {
		settings := file.Settings()
		mismatch := settings.Diff(all.Settings)
		if mismatch == nil && settings.Schema.Task != all.Settings.Schema.Task {
			mismatch = errors.New("one has classes and one has quantities")
		}
		if mismatch != nil {
			return nil, option.Errorf("file %d does not match the first: %w; featurize it with %s", k+1, mismatch, recipe.LikeOption)
		}
		if file.BatchRows() == nil {
			_, err := file.ReadBatch(0, new(featurefile.Buffer)) // it says why not
			return nil, err
		}
		all.Settings.Schema.MultiLabel = all.Settings.Schema.MultiLabel || settings.Schema.MultiLabel
		for index, rows := range file.BatchRows() {
			all.list = append(all.list, fileBatch{file, index, all.rows, all.rows + rows})
			all.rows += rows
		}
	}
	return all, nil
}

// Each calls emit with every batch in order. emit may keep them.
func (all *Batches) Each(ctx context.Context, emit func(*features.Batch) error) error {
	for _, at := range all.list {
		b, err := at.file.ReadBatch(at.index, new(featurefile.Buffer))
		if err == nil {
			err = emit(b)
		}
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// scan calls visit for every batch in order, with the position of its first row. The
// batch is valid during the call. A few batches are read at once, on up to so many threads.
func (all *Batches) scan(ctx context.Context, threads int, visit func(b *features.Batch, first int) error) error {
	const together = 3
	var buffers [together]featurefile.Buffer
	var batches [together]*features.Batch
	var failures [together]error
	for run := range slices.Chunk(all.list, together) {
		parallel.Spans(len(run), 1, threads, func(_, k, _ int) {
			batches[k], failures[k] = run[k].file.ReadBatch(run[k].index, &buffers[k])
		})
		for k, at := range run {
			if failures[k] != nil {
				return failures[k]
			}
			if err := visit(batches[k], at.first); err != nil {
				return err
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// ownLabels copies labels, which would otherwise keep their whole batch in memory.
func ownLabels(labels []string) []string {
	labels = slices.Clone(labels)
	for i, label := range labels {
		labels[i] = strings.Clone(label)
	}
	return labels
}
