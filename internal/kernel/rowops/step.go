package rowops

import "math"

// Pass is the state, lane by lane, of a run of dual coordinate steps. The
// kernels know the order of its fields, and of those of Example.
type Pass struct {
	// The bias of a score is Bias + Pull·Signed.
	Bias Vector
	// Limit is how hard a dual variable must press against a bound to count
	// as settled there. A projected gradient below Slight is not worth a step.
	Limit, Slight Vector

	// Each step adds to these.
	Signed Vector // the change of the dual variable, negated in negative rows
	Mass   Vector // the change of the dual variable
	Gap    Vector // the row's share of the duality gap before the step
	Worst  Vector // the largest projected gradient: a maximum, not a sum

	Pull float32
	// Live has a bit for each lane that steps may change.
	Live uint32
}

// Example describes one row to a dual step. For a row of cost C, the squared hinge
// has Diagonal 1/2C, no Upper bound and Square C; the hinge has Upper and
// Linear C. The other constants are 0.
type Example struct {
	Scale     float32 // the factor of the row's sums and updates
	Curvature float32 // the dual objective's second derivative; above 0
	Diagonal  float32
	Upper     float32
	Square    float32
	Linear    float32
	Positive  uint32 // a bit for each lane in which the row is positive
}

// stepGo is the twin of Step.
func (p *Pass) stepGo(v *Vector, alpha []float32, r *Example) (moved, unsettled uint32) {
	for lane, a := range alpha {
		bit := uint32(1) << lane
		y := float32(int32(r.Positive>>lane&1)*2 - 1)
		score := float32(v[lane]*r.Scale) + (p.Bias[lane] + float32(p.Pull*p.Signed[lane]))
		short := 1 - float32(y*score)
		loss := max(short, 0)
		drag := float32(r.Diagonal * a)
		p.Gap[lane] += float32(r.Square*float32((loss-drag)*(loss-drag))) +
			float32(r.Linear*(r.Upper-a)*loss) + float32(a*(loss-short))

		slope := short - drag
		next := a
		if p.Live&bit != 0 {
			next = min(max(a+slope/r.Curvature, 0), r.Upper)
			if abs(next-a)*r.Curvature < p.Slight[lane] {
				next = a
			}
			if settled := a == 0 && -slope > p.Limit[lane] || a == r.Upper && slope > p.Limit[lane]; !settled {
				unsettled |= bit
			}
		}
		change := next - a
		if change != 0 {
			moved |= bit
		}
		alpha[lane] = next
		p.Mass[lane] += change
		p.Signed[lane] += float32(y * change)
		p.Worst[lane] = max(p.Worst[lane], abs(change)*r.Curvature)
		v[lane] = y * change * r.Scale
	}
	return moved, unsettled
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
