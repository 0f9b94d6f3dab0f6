package infer

// How much evidence is enough.
const (
	// profiledBytes is how much of a cell is looked at: its start shows its kind.
	profiledBytes = 128
	// tinyTable is the number of rows below which even classes may not repeat.
	tinyTable = 8
	// someRows is the fewest values among which a lack of repeats, or a match
	// with the label, is unlikely to be chance.
	someRows = 20
	// manyRows is the same where only the values speak, with no name or leading
	// zeros to back them: a short list of real categories may have no repeat.
	manyRows = 50
	// valuesPerDuplicate lets a unique column have one repeat in so many values,
	// since real files have duplicate rows.
	valuesPerDuplicate = 200
)

// nearlyAll reports whether part is nine tenths of whole, which leaves room for
// the typing slips and placeholders of real files.
func nearlyAll(part, whole int) bool { return 10*part >= 9*whole }

// Numbers.
const (
	// A column of numbers may hold one word, and one more in valuesPerStray
	// values. More than that are meant, and are no slips.
	valuesPerStray = 500
	// fewNumbers is the most different numbers that may be names beside a word,
	// as in 1, 2, 3, "more". It covers months and scales of ten.
	fewNumbers = 12
	// longNumber has more digits than any measurement.
	longNumber = 1e14
)

// Row numbers.
const (
	// shortestCount is the shortest run such as 1, 2, 3, 4 that is no accident.
	shortestCount = 4
	// shortestRise is the same for a run with gaps. A sorted quantity would
	// have repeated by then.
	shortestRise = 100
	// n quantities drawn from a span s have about n²/2s equal pairs. If
	// expectedRepeats are due and none comes (odds of 1 in 3,000), the values
	// were handed out, not measured.
	expectedRepeats = 8
	// rowNumberSpan lets row numbers span so many times their count, since rows
	// get filtered out.
	rowNumberSpan = 1.5
	// serialNumber is where rising numbers are taken for serial numbers or
	// clock ticks, whatever their gaps.
	serialNumber = 1e6
)

// Ids that repeat; see [profile.clustered].
const (
	// smallestID is where counts and ages stop repeating by nature.
	smallestID = 1000
	// repeatedIDs is the fewest values that must repeat. One or two may be a
	// default and a cap.
	repeatedIDs = 3
	// idIsolation is how many times more often an id meets itself than the next
	// number. For a smooth quantity the ratio is 1.
	idIsolation = 4
	// valuesPerIDPair wants an equal pair for every few values, so that
	// duplicate rows do not pass for ids.
	valuesPerIDPair = 20
	// roundPercent is the share of last digits 0, 5 and 9 that marks prices and
	// estimates. Ids have 30%.
	roundPercent = 70
)

// Words.
const (
	// longestName is the mean length in bytes past which values are text, however
	// often they repeat. Names of classes and categories are shorter.
	longestName = 60
	// Values that hardly repeat are text if, on average, half have a second word,
	// or they are longer than a word: in bytes, or in characters of a script
	// without spaces.
	phraseWords      = 1.5
	phraseBytes      = 20
	phraseIdeographs = 4
	// Values as long as a short sentence are text even if each comes up to
	// sentenceRepeats times, as stock replies do.
	sentenceWords      = 4
	sentenceIdeographs = 8
	sentenceRepeats    = 10
	// wordIdeographs is about the longest word of such a script.
	wordIdeographs = 3
	// idWords lets an id have one space, as in "INV 1042".
	idWords = 2
)

// Sequences.
const (
	// dnaLetters is longer than the words that A, C, G, T, U and N can spell.
	dnaLetters = 12
	// proteinLetters is longer than words and codes in capitals.
	proteinLetters = 30
	// sequenceLine is the fewest letters between the breaks of a wrapped sequence.
	sequenceLine = 40
)

// Labels.
const (
	// mostNumericClasses is the most different numbers that pass for classes. It
	// covers digits and the letters of an alphabet.
	mostNumericClasses = 30
	// fewClasses is the most that a first column of numbers may have and still
	// rival a last column of two values.
	fewClasses = 10
	// namedLabelBytes is the mean length up to which a column named like a label
	// is one even if its values do not repeat. A longer "target" is a sentence.
	namedLabelBytes = 30
	// fewColumns is the most columns that do not yet look like a table of
	// measurements.
	fewColumns = 3
)
