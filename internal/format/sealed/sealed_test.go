package sealed

import (
	"bytes"
	"strings"
	"testing"
)

var note = Format{Name: "note", Magic: "TESTNOTE", Version: 1}

func TestEveryCutAndChangeIsRefused(t *testing.T) {
	data := note.Seal([]byte("body"))
	if body, err := note.Open(data); err != nil || string(body) != "body" {
		t.Fatalf("Open = %q, %v", body, err)
	}
	for n := range data {
		if _, err := note.Open(data[:n]); err == nil {
			t.Errorf("the first %d bytes opened", n)
		}
	}
	for bit := range 8 * len(data) {
		changed := bytes.Clone(data)
		changed[bit/8] ^= 1 << (bit % 8)
		if _, err := note.Open(changed); err == nil {
			t.Errorf("opened with bit %d flipped", bit)
		}
	}
}

func TestNewerVersionIsNamed(t *testing.T) {
	newer := note
	newer.Version = 7
	_, err := note.Open(newer.Seal(nil))
	if err == nil || !strings.Contains(err.Error(), "version 7") || !strings.Contains(err.Error(), "version 1") {
		t.Errorf("error %v does not name both versions", err)
	}
}
