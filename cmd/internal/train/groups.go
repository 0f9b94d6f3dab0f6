package train

import (
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/internal/option"
)

// asGroup words an error of the reader, which knows the group as a column to keep.
func (j *job) asGroup(err error) error {
	if j.group == "" {
		return err
	}
	if j.keep != nil {
		return option.Rename(err, "--keep", "--group or --keep")
	}
	return option.Rename(err, "--keep", "--group")
}

// findGroups gives training the group of each row that was read.
func (j *job) findGroups() error {
	switch id := j.train.Settings.Schema.ID; {
	case j.group == "":
	case j.staysInFiles():
		return cli.Usagef("--group needs all rows in memory, and cannot go with --memory; split the data yourself, and score with --test")
	case j.train.Raw != nil:
		j.opt.Groups = make([]string, len(j.trained.rows))
		columns := len(j.train.Raw.KeptBy(0)) // they are the first to be kept
		for i, row := range j.trained.rows {
			cells := row.Kept[:min(columns, len(row.Kept))] // a malformed row has none
			// A row whose cells are all empty has the group "", which is none.
			j.opt.Groups[i] = strings.TrimRight(strings.Join(cells, "\x00"), "\x00")
		}
	case id != "" && strings.EqualFold(strings.ReplaceAll(j.group, " ", "_"), id):
		j.opt.Groups = j.trained.ids
	default:
		return cli.Usagef("%s: a feature file keeps no input column but its id; for --group %s, featurize with --id %[2]s", j.train.Name, j.group)
	}
	return nil
}
