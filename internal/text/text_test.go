package text

import (
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for _, data := range []string{
		"aé\nb", "\xef\xbb\xbfaé\r\nb", "aé\rb", "aé\r\r\nb\x1a", "a\xe9\nb",
		"\xff\xfea\x00\xe9\x00\n\x00b\x00", "a\x00\xe9\x00\n\x00b\x00", "\xfe\xff\x00a\x00\xe9\x00\n\x00b", "\x00a\x00\xe9\x00\n\x00b",
		"\xff\xfe\x00\x00a\x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00",
	} {
		if got, err := Decode([]byte(data)); err != nil || got != "aé\nb" {
			t.Errorf("%q: got %q, %v", data, got, err)
		}
	}
	for data, want := range map[string]string{"PK\x03\x04abc": "zip archive", "MATLAB\x00\x01IM": "binary file"} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", data, err)
		}
	}
}

func TestPlain(t *testing.T) {
	if got := strings.Map(Plain, "“−１”\u00a0‘é\u200b’"); got != `"-1" 'é'` {
		t.Error(got)
	}
}

func TestClipKeepsWholeCharacters(t *testing.T) {
	short := strings.Repeat("é", 60)
	if Clip(short) != short || Clip(strings.Repeat(short, 9)) != short+"…" {
		t.Error(Clip(strings.Repeat(short, 9)))
	}
}
