// Package recipes runs the commands of docs/recipes.md on made-up files, and tests
// that each recipe does what the page says. It has no code of its own.
package recipes
