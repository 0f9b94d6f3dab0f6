package tokens

// folder folds case without the tables of package cases.
type folder struct{}

func (*folder) appendFolded(dst, text []byte) []byte { return appendFoldedPlain(dst, text) }
