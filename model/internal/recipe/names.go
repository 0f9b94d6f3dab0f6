package recipe

import "github.com/minfeat/minfeat/internal/option"

// The options that messages name.
var (
	LossOption          = option.Name{Go: "Options.Loss", Flag: "--loss"}
	epsilonOption       = option.Name{Go: "Options.Epsilon", Flag: "--epsilon"}
	LinkOption          = option.Name{Go: "Options.Link", Flag: "--link"}
	QuantileOption      = option.Name{Go: "Options.Quantile", Flag: "--quantile"}
	WeightingOption     = option.Name{Go: "Options.Weighting", Flag: "--weighting"}
	classWeightsOption  = option.Name{Go: "Options.Balanced or Options.ClassWeights", Flag: "--class-weight"}
	TuneOption          = option.Name{Go: "Options.Tune", Flag: "--tune"}
	GroupsOption        = option.Name{Go: "Options.Groups", Flag: "--group"}
	TimeOrderOption     = option.Name{Go: "Options.TimeOrder", Flag: "--time-order"}
	ShrinkOption        = option.Name{Go: "Options.Shrink", Flag: "--shrink"}
	ToleranceOption     = option.Name{Go: "Options.Tolerance", Flag: "--tolerance"}
	MaxIterationsOption = option.Name{Go: "Options.MaxIterations", Flag: "--max-iterations"}
	MaxClassesOption    = option.Name{Go: "Limits.Classes", Flag: "--max-classes"}
	ExactOption         = option.Name{Go: "TrainOptions.Learner = Exact", Flag: "--learner exact"}
	StreamingOption     = option.Name{Go: "TrainOptions.Learner = Streaming", Flag: "--learner stream"}
	PassesOption        = option.Name{Go: "TrainOptions.Passes", Flag: "--passes"}
	MemoryOption        = option.Name{Go: "TrainOptions.Memory", Flag: "--memory"}
	FromOption          = option.Name{Go: "TrainOptions.From", Flag: "--from"}
	HoldoutOption       = option.Name{Go: "TrainOptions.Holdout", Flag: "--holdout"}
	FoldsOption         = option.Name{Go: "TrainOptions.Folds", Flag: "--cv"}
	LabelOption         = option.Name{Go: "datasets.Options.Label", Flag: "--label"}
	WeightOption        = option.Name{Go: "datasets.Options.Weight", Flag: "--weight"}
	RegressionOption    = option.Name{Go: "datasets.Options.Task = Regression", Flag: "--task regression"}
	LikeOption          = option.Name{Go: "the settings of the first", Flag: "--like"}
)
