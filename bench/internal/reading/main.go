// Command reading only reads and decompresses files, all at once: the least
// that any pipeline over them must do.
package main

import (
	"io"
	"log"
	"os"
	"sync"

	"github.com/minfeat/minfeat/internal/format/decode"
)

func main() {
	var wg sync.WaitGroup
	for _, path := range os.Args[1:] {
		wg.Go(func() {
			if err := read(path); err != nil {
				log.Fatal(err)
			}
		})
	}
	wg.Wait()
}

func read(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // only read from
	plain, err := decode.Decompress(f)
	if err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, plain)
	return err
}
