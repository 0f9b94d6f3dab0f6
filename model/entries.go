package model

import (
	"context"

	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/model/internal/split"
)

// Fit is [Train] with the exact solver, which chooses nothing by validation unless
// opt has Auto or Tune. The zero Options fit once, at C = 1 with idf weighting.
func Fit(ctx context.Context, d *Data, opt Options) (*Model, error) {
	m, _, err := drive(ctx, d, TrainOptions{Options: opt}, nil)
	return m, err
}

// Holdout is [Fit] without a share of d's labelled rows, on which it evaluates the model.
// See TrainOptions.Holdout.
func Holdout(ctx context.Context, d *Data, share float64, opt Options) (*Model, *Evaluation, error) {
	return drive(ctx, d, TrainOptions{Options: opt}, &split.Plan{Share: share})
}

// CrossValidate evaluates on each of some folds the [Fit] of the others. Unlike
// TrainOptions.Folds, it makes no model of all rows.
func CrossValidate(ctx context.Context, d *Data, folds int, opt Options) (*Evaluation, error) {
	if err := split.CheckFolds(folds); err != nil {
		return nil, err
	}
	_, e, err := drive(ctx, d, TrainOptions{Options: opt}, &split.Plan{Folds: folds})
	return e, err
}

// FitFiles is [Fit] for feature files, within about the given bytes of memory.
//
// Deprecated: Use [Train] with [FromFiles] and TrainOptions.Memory.
func FitFiles(ctx context.Context, files []*featurefile.Reader, memory int64, opt Options) (*Model, error) {
	m, _, err := drive(ctx, FromFiles(files...), withinMemory(opt, memory), nil)
	return m, err
}

// HoldoutFiles is [Holdout] with the fit of [FitFiles].
//
// Deprecated: Use [Train] with [FromFiles], TrainOptions.Memory and TrainOptions.Holdout.
func HoldoutFiles(ctx context.Context, files []*featurefile.Reader, memory int64, share float64, opt Options) (*Model, *Evaluation, error) {
	return drive(ctx, FromFiles(files...), withinMemory(opt, memory), &split.Plan{Share: share})
}

// withinMemory is for callers to whom a memory of 0 is too little, and not any amount.
func withinMemory(opt Options, memory int64) TrainOptions {
	return TrainOptions{Options: opt, Memory: max(memory, 1), fitOnly: true}
}

// FitStream trains a model on s with the [Streaming] learner.
//
// Deprecated: Use [Train], with TrainOptions.Learner if s is to be streamed whatever its size.
func FitStream(ctx context.Context, s *Stream, opt StreamOptions) (*Model, error) {
	m, _, err := driveStream(ctx, s, opt, opt.plan())
	return m, err
}

// HoldoutStream is [Holdout] with the fit of [FitStream].
//
// Deprecated: Use [Train] with TrainOptions.Holdout.
func HoldoutStream(ctx context.Context, s *Stream, share float64, opt StreamOptions) (*Model, *Evaluation, error) {
	return driveStream(ctx, s, opt, &split.Plan{Share: share, Folds: opt.Folds, Refit: opt.Refit})
}

// CrossValidateStream is [CrossValidate] with the fit of [FitStream], and then fits
// all the rows too.
//
// Deprecated: Use [Train] with TrainOptions.Folds.
func CrossValidateStream(ctx context.Context, s *Stream, folds int, opt StreamOptions) (*Model, *Evaluation, error) {
	if err := split.CheckFolds(folds); err != nil {
		return nil, nil, err
	}
	opt.Folds = folds
	return driveStream(ctx, s, opt, opt.plan())
}

// ScoreAndFitStream returns the evaluation of [HoldoutStream], and the model that
// [FitStream] makes of all the rows.
//
// Deprecated: Use [Train] with TrainOptions.Holdout and TrainOptions.Refit.
func ScoreAndFitStream(ctx context.Context, s *Stream, share float64, opt StreamOptions) (*Model, *Evaluation, error) {
	return driveStream(ctx, s, opt, &split.Plan{Share: share, Folds: opt.Folds, Refit: true})
}

func driveStream(ctx context.Context, s *Stream, opt TrainOptions, plan *split.Plan) (*Model, *Evaluation, error) {
	if opt.Learner == "" {
		opt.Learner = Streaming
	}
	return drive(ctx, s, opt, plan)
}
