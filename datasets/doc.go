// Package datasets reads files of labelled raw rows.
package datasets
