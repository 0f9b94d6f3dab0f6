// Package raw defines a row of data before it is hashed, and the schema that
// says what its fields hold.
//
// Package datasets reads such rows from files, and has an alias for each name
// here. A program that builds its own rows can import this package instead, and
// then links no reader of data files.
package raw
