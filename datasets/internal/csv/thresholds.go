package csv

// Telling the dialect.
const (
	// trialRows is how many rows are read to judge a dialect: enough that a few
	// faulty ones do not decide, and few enough to try each dialect.
	trialRows = 200
	// patternRows is how often a thing must happen to be no accident.
	patternRows = 3
	// quotedPerStray is how many well-quoted cells must outweigh each stray
	// quote in tab-separated text, where sentences in quotes mimic quoting.
	quotedPerStray = 4

	// The share of rows that must be equally wide: a majority if only a table
	// will do, nearly all if the text may be plain lines, and more still if
	// spaces are the delimiter, since every sentence has those.
	looseShare   = 0.5
	firmShare    = 0.9
	alignedShare = 0.95
	// alignedRows is how many sentences would not be equally long by chance.
	alignedRows = 20
	// cellsPerNumber marks a table: prose has fewer numbers than one in so many cells.
	cellsPerNumber = 5
	// sentenceClauses is the most parts that commas commonly cut a sentence into.
	sentenceClauses = 3

	// rareDelimiterBonus lets a tab or a semicolon win despite one faulty row in 20.
	rareDelimiterBonus = 0.05
	// widthBonus only breaks ties: for widestRewarded columns it is still less
	// than one trial row counts.
	widthBonus     = 1e-5
	widestRewarded = 100
)

// Telling the header.
const (
	// titleRows is how far down a header is looked for: about a screen of a spreadsheet.
	titleRows = 30
	// A word above numbers is strong evidence of a header. It outweighs one
	// column whose top cell is like the values below, but not two.
	strongVote = 3
	dataVote   = -2
	// longestName is the most bytes that people type for a column's name, and
	// longestHeading the most for a survey's question.
	longestName    = 32
	longestHeading = 60
	// longestKnownName and longestNumber spare long texts a test that they would fail.
	longestKnownName = 200
	longestNumber    = 40
	// spillRows is the fewest rows that tell a nameless column from text that
	// spills into it now and then.
	spillRows = 8
)
