// Package predictor answers with a trained model. It is all that a service needs:
// it links no reader of data files, no solver and no search. Package model, or the
// train command, makes the models.
//
//	p, err := predictor.Load("spam.model")
//	best, err := p.Predict(predictor.Text("WIN a free prize"))
//	fmt.Println(best.Label, best.Probability)
//
// One [Predictor] serves any number of goroutines.
//
// # Input
//
// Every method takes its row as an [Input], which is one of these:
//
//	Text("WIN a free prize")                        for a model of a text
//	Values(map[string]any{"age": 41, "job": "cook"}) by column
//	JSON([]byte(`{"age": 41, "job": "cook"}`))       the same, as an object
//
// An object is read by the code that reads JSON Lines for training, and gets the
// answer that "predict --stream" gives it. [Predictor.Columns] lists the columns.
//
// Keys are matched in lower case, with underscores for spaces. A nested object
// gives names such as "user.age". A key that is no column is passed over, unless
// the object has no value for any column.
//
// A value that is absent or null is missing, which is not the same as 0 or "". So
// is one of the usual marks such as "NA", or of those that training was told of.
//
//	kind of column  takes
//	number          a number, or a string that spells one, such as "$1,200.50",
//	                or "82 bhp" if training had such a unit
//	time            a date or a time in a string, or Unix time as a number;
//	                a remark such as "pending" is missing, as it is in training
//	category, text  a string, a number or a boolean; a list is joined by spaces
//	sparse          a list of names or ids, or a vector, whichever training had;
//	                also as a string, such as "Drama|War" or "[0.5, 2]"
//
// Any other value gives a [*ValueError] that names its column. Dates such as
// 03/04/2024 are read in the order of day and month that training had.
//
// # Answers
//
// [Predictor.Predict] gives the likeliest label, or the number that a regression
// predicts. [Predictor.AppendTop] gives the n likeliest labels, or those that reach
// their thresholds, which [Predictor.WithThresholds] sets.
// [Predictor.AppendProbabilities] gives every label's probability. Once the program
// is warm, none of these allocates. [Predictor.Explain] tells which words and
// values made a score, and [Predictor.Contributions] what each column added.
// [Predictor.Interval] gives a range for a regression's label.
//
// [Predictor.AppendJSON] gives any of these as one JSON object. A [Monitor] tells
// when the rows are no longer like those of training.
package predictor
