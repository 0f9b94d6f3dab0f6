// Package matrix has only tests. They give every option of model.Train to every
// learner, with every kind of input and task, and require that the option has its
// effect or is refused by name. A field that has no case fails them.
package matrix
