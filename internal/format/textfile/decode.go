package textfile

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\ufeff"
	dosEndOfFile  = "\x1a"
	sampleBytes   = 1 << 16 // read to detect an encoding
)

// decode turns the bytes of a file into at most limit bytes of UTF-8 with \n line ends.
func decode(raw string, limit int64) (string, error) {
	text, err := toUTF8(raw, limit)
	if err != nil {
		return "", err
	}
	text = strings.TrimSuffix(strings.TrimLeft(text, byteOrderMark), dosEndOfFile)
	text = UnixLineEnds(text)
	if at := strings.IndexFunc(text, isBinary); at >= 0 {
		return "", fmt.Errorf("is not text: line %d holds the byte 0x%02x", lineAt(text, at), text[at])
	}
	return text, nil
}

// UnixLineEnds makes every kind of line end a \n.
func UnixLineEnds(text string) string {
	for _, end := range windowsLineEnds() {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return strings.ReplaceAll(text, "\r", "\n")
}

// windowsLineEnds lists CRLF, after the form that results from converting a file twice.
func windowsLineEnds() [2]string { return [2]string{"\r\r\n", "\r\n"} }

func toUTF8(raw string, limit int64) (string, error) {
	if wide, name := wideEncoding(raw); wide != nil {
		text, err := convert(raw, wide, limit)
		if strings.ContainsRune(text, utf8.RuneError) {
			return "", fmt.Errorf("is not text, or is %s that is damaged or cut short", name)
		}
		return text, err
	}
	switch {
	case utf8.ValidString(raw):
		return raw, nil
	case strings.HasPrefix(raw, "PK\x03\x04"), strings.HasPrefix(raw, "\xd0\xcf\x11\xe0"):
		return "", errors.New("is not text, but a workbook, a document or an archive: save it as CSV or plain text")
	case strings.ContainsRune(raw, 0):
		return "", errors.New("is not text: it holds zero bytes")
	}
	if line, damaged := damagedUTF8(raw); damaged {
		return "", fmt.Errorf("is UTF-8, but line %d is damaged or in another encoding", line)
	}
	return fromCodePage(raw, limit)
}

// convert measures the text before it keeps any, as that may be three times the size of raw.
// What the encoding does not define becomes utf8.RuneError.
func convert(raw string, from encoding.Encoding, limit int64) (string, error) {
	decoded := func() io.Reader { return from.NewDecoder().Reader(strings.NewReader(raw)) }
	size, err := io.Copy(io.Discard, io.LimitReader(decoded(), limit+1))
	if err != nil {
		return "", err
	}
	if size > limit {
		return "", fmt.Errorf("%w, once it is UTF-8", tooLarge(limit))
	}
	var text strings.Builder
	text.Grow(int(size))
	_, err = io.Copy(&text, decoded())
	return text.String(), err
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, or by where the zero bytes of
// digits, separators and line ends fall. It returns nil for anything else.
func wideEncoding(raw string) (encoding.Encoding, string) {
	var zeros [4]int
	head := raw[:min(len(raw), sampleBytes)]
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%4]++
		}
	}
	quads, even, odd := len(head)/4, zeros[0]+zeros[2], zeros[1]+zeros[3]
	switch {
	case strings.HasPrefix(raw, "\xff\xfe\x00\x00"), zeros[3] == quads && zeros[2] > quads/2:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "UTF-32"
	case strings.HasPrefix(raw, "\x00\x00\xfe\xff"), zeros[0] == quads && zeros[1] > quads/2:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "UTF-32"
	case strings.HasPrefix(raw, "\xff\xfe"):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case strings.HasPrefix(raw, "\xfe\xff"), even > 2*odd && even > quads/2:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	case odd > 2*even && odd > quads/2:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	}
	return nil, ""
}

// damagedUTF8 reports whether raw is UTF-8 for the most part, and the first line that is not.
// Read as a code page, all its valid characters would be garbled.
func damagedUTF8(raw string) (line int, damaged bool) {
	valid, broken, first := 0, 0, 0
	for at, r := range raw {
		switch {
		case r == utf8.RuneError:
			if broken == 0 {
				first = at
			}
			broken++
		case r >= utf8.RuneSelf:
			valid++
		}
	}
	return lineAt(raw, first), valid >= broken || strings.HasPrefix(raw, byteOrderMark)
}

func isBinary(r rune) bool { return r < '\t' }

func lineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }
