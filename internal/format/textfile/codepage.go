package textfile

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
)

const (
	impossible = 2.0 // the oddness of bytes that a code page does not define
	tooOdd     = 0.51
)

// fromCodePage decodes Shift-JIS or Windows-1252. Nothing in a file says which it is, and
// many are valid as both, so the more natural reading wins. A tie is an error.
func fromCodePage(raw string, limit int64) (string, error) {
	first := strings.IndexFunc(raw, func(r rune) bool { return !isASCII(r) })
	sample := raw[max(first-1, 0):]
	if len(sample) > sampleBytes {
		sample = sample[:sampleBytes]
		if end := strings.LastIndexAny(sample, "\r\n"); end > 1 { // so as not to halve a character
			sample = sample[:end]
		}
	}
	western, eastern := oddness(sample, charmap.Windows1252, oddInWestern), oddness(sample, japanese.ShiftJIS, oddInJapanese)
	if western != eastern && min(western, eastern) < tooOdd {
		page := japanese.ShiftJIS
		if western < eastern {
			page = charmap.Windows1252
		}
		if text, err := convert(raw, page, limit); !strings.ContainsRune(text, utf8.RuneError) {
			return text, err
		}
	}
	return "", fmt.Errorf("cannot tell the encoding of line %d: it is not UTF-8, "+
		"nor clearly Shift-JIS or Windows-1252; save the file as UTF-8", lineAt(raw, first))
}

// oddness decodes raw with a code page, and returns the fraction of non-ASCII characters that are unlikely in their context.
func oddness(raw string, page encoding.Encoding, odd func(before, r, after rune) bool) float64 {
	text, err := page.NewDecoder().String(raw)
	if err != nil {
		return impossible
	}
	oddOnes, all, before := 0, 0, '\n'
	for at, r := range text {
		if r == utf8.RuneError {
			return impossible
		}
		if !isASCII(r) {
			all++
			after, _ := utf8.DecodeRuneInString(cmp.Or(text[at+utf8.RuneLen(r):], "\n"))
			if odd(before, r, after) {
				oddOnes++
			}
		}
		before = r
	}
	return float64(oddOnes) / float64(max(all, 1))
}

// oddInWestern flags runs of three or more accented letters, and misplaced punctuation.
func oddInWestern(before, r, after rune) bool {
	switch {
	case unicode.IsControl(r), strings.ContainsRune("‚ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸", r):
		return true
	case r == before || r == after: // a ruled line, or Finnish
		return false
	case !isASCII(before) && !isASCII(after):
		return true
	case r >= '¡' && r <= '¾' && !strings.ContainsRune("¡«°»", r): // signs stand beside digits and spaces
		return !isASCII(before) || !isASCII(after)
	case strings.ContainsRune("•–—’”…", r): // these do not begin a word
		return !unicode.IsLetter(before) && !unicode.IsDigit(before) && after > '@'
	case strings.ContainsRune("‘“„ŠŒŽ", r): // and these begin one
		return !isASCII(after) || !unicode.IsLetter(after) && !unicode.IsDigit(after)
	}
	return unicode.IsLower(before) && unicode.IsUpper(r)
}

// oddInJapanese flags what Western text looks like as Shift-JIS: rare kanji, and lone characters inside Latin words.
func oddInJapanese(before, r, after rune) bool {
	const firstRareLead = 0x99 // of the second level of JIS X 0208
	alone := isASCII(before) && isASCII(after)
	switch {
	case r >= '｡' && r <= '･': // half-width punctuation
		return true
	case r >= 'ｦ' && r <= 'ﾟ': // half-width katakana
		return alone || isLatin(before) || isLatin(after)
	case unicode.Is(unicode.Han, r):
		code, err := japanese.ShiftJIS.NewEncoder().String(string(r))
		if err != nil || code[0] >= firstRareLead {
			return true
		}
		return alone && isLatin(rune(code[1])) && (isLatin(before) || isLatin(after))
	}
	return unicode.IsControl(r)
}

func isASCII(r rune) bool { return r < utf8.RuneSelf }

func isLatin(r rune) bool { return isASCII(r) && unicode.IsLetter(r) }
