package metrics

import "math"

// Residuals scores predicted numbers against true ones, in constant memory.
// The zero value has no rows, and every score of it is 0.
type Residuals struct {
	rows   int
	weight float64
	// The mean is kept as its distance from the first target, so that targets
	// far from zero, such as times, lose no digits to what they share.
	origin, mean float64
	absolute     float64 // the mean absolute residual
	// These are roots of sums of squares: of the residuals, and of the targets'
	// distances from their mean. The squares themselves could overflow.
	residual, spread float64
}

// Add counts one row, whose numbers must be finite. Its weight is how many
// rows it stands for, usually 1. A row of weight 0 or less is not counted.
func (r *Residuals) Add(truth, predicted, weight float64) {
	if !(weight > 0) {
		return
	}
	if r.rows == 0 {
		r.origin = truth
	}
	before := r.weight
	r.rows, r.weight = r.rows+1, before+weight
	share, miss := weight/r.weight, math.Abs(truth-predicted)
	r.absolute += float64(share * (miss - r.absolute))
	r.residual = math.Hypot(r.residual, miss*math.Sqrt(weight))

	// The one-pass update of West, "Updating mean and variance estimates: an
	// improved method" (1979). Conversions forbid fused multiply-adds.
	distance := truth - r.origin - r.mean
	r.mean += float64(share * distance)
	r.spread = math.Hypot(r.spread, distance*math.Sqrt(before*share))
}

// Rows returns the number of rows counted.
func (r *Residuals) Rows() int { return r.rows }

// R2 returns the coefficient of determination, R²: 1 for exact predictions, 0
// for always predicting the mean, and less for worse. If the targets are all
// equal it is 1 for exact predictions and otherwise 0, as in scikit-learn.
func (r *Residuals) R2() float64 {
	switch {
	case r.spread > 0:
		ratio := r.residual / r.spread
		return max(1-float64(ratio*ratio), -math.MaxFloat64)
	case r.rows > 0 && r.residual == 0:
		return 1
	}
	return 0
}

// RMSE returns the root of the mean squared error.
func (r *Residuals) RMSE() float64 { return r.rootMean(r.residual) }

// MAE returns the mean absolute error.
func (r *Residuals) MAE() float64 { return r.absolute }

// Mean returns the mean of the true numbers.
func (r *Residuals) Mean() float64 { return r.origin + r.mean }

// StdDev returns the standard deviation of the true numbers: the RMSE of
// always predicting their mean.
func (r *Residuals) StdDev() float64 { return r.rootMean(r.spread) }

func (r *Residuals) rootMean(rootSum float64) float64 {
	if r.rows == 0 {
		return 0
	}
	return rootSum / math.Sqrt(r.weight)
}
