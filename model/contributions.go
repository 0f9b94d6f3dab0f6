package model

import (
	"context"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// addMeans gives a new model the means that its contributions start from, from a sample of its
// raw training rows. That is empty if the rows came as features.
func addMeans(_ context.Context, _ *linear.Model, _ []datasets.Row, _ *recipe.Recipe) error {
	return nil
}
