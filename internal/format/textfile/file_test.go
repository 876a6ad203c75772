package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	raw, err := e.NewEncoder().String(text)
	must(t, err)
	return raw
}

func TestReadsEveryFormOfUnicode(t *testing.T) {
	const want = "label,x\n正門 é 🚧,1\n"
	path := filepath.Join(t.TempDir(), "a.csv")
	for _, e := range []encoding.Encoding{
		unicode.UTF8,
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, bom := range []string{"", byteOrderMark} {
			for _, end := range []string{"\n", "\r", "\r\n", "\r\r\n"} {
				must(t, os.WriteFile(path, []byte(encode(t, e, bom+strings.ReplaceAll(want, "\n", end))), 0o600))
				if got, err := Read(path, 100); got != want {
					t.Errorf("%v, mark %q, line end %q: got %q, %v", e, bom, end, got, err)
				}
				raw := encode(t, e, bom+strings.ReplaceAll(want, "\n", end))
				if got := joinLines(raw); got != want {
					t.Errorf("%v, mark %q, line end %q: got the lines %q", e, bom, end, got)
				}
			}
		}
	}
}

func joinLines(raw string) string {
	var text strings.Builder
	for lines := NewLines(strings.NewReader(raw), 1<<20); lines.Scan(); {
		if text.Write(lines.Bytes()); !lines.Unended() {
			text.WriteByte('\n')
		}
	}
	return text.String()
}

func TestALineEndMayStraddleTwoReads(t *testing.T) {
	for back := range 4 {
		line := strings.Repeat("a", sampleBytes-back)
		if got := joinLines(line + "\r\r\nb\r\rc"); got != line+"\nb\n\nc" {
			t.Errorf("%d from the end: got %q", back, strings.TrimLeft(got, "a"))
		}
	}
}

func TestALongFileIsToldByItsBeginning(t *testing.T) {
	for pad := range 5 {
		want := "正門" + strings.Repeat(" ", pad) + strings.Repeat("正門\n", sampleBytes/4)
		if got, err := decode(encode(t, japanese.ShiftJIS, want), 1<<20); got != want {
			t.Errorf("padded by %d: %v", pad, err)
		}
	}
}

func TestTellsCodePagesApart(t *testing.T) {
	for page, labels := range map[encoding.Encoding]string{
		charmap.Windows1252: "Café|Entrée|Müller|Straße|Größe|École|São João|Ølstykke|määrä|Bob’s|“Gate”|Nord–Süd|90°|m²|5 €|Œuvre|estação|à gauche|Åsa|« Quai »",
		japanese.ShiftJIS:   "北|南|東|西|駅|正門|A棟|ゴール|つくば市役所|ｹﾞｰﾄ|充電器1|表示|ソフト|交差点①|１番|横断歩道（北）|Ａ|倉庫B|入口",
	} {
		for label := range strings.SplitSeq(labels, "|") {
			want := "label,x\n" + label + ",1\n"
			if got, err := decode(encode(t, page, want), 100); got != want {
				t.Errorf("%v %s: got %q, %v", page, label, got, err)
			}
		}
	}
}

func TestRefusesWhatIsNotPlainlyText(t *testing.T) {
	for raw, want := range map[string]string{
		"x\n" + encode(t, charmap.Windows1251, "Главные ворота"): "encoding of line 2",
		encode(t, simplifiedchinese.GBK, "垒琉供奉,1\n北,2\n东门,3"):    "save the file as UTF-8",
		"PK\x03\x04\x14\x00\x06\x00\x08\x00\xe9xl/workbook.xml":  "a workbook",
		strings.Repeat("5 \x80\n", 25):                           "limit of 100 bytes, once it is UTF-8",
		"é\né\n\xe9":                                             "line 3 is damaged",
		"\xff\xfex\x00,":                                         "UTF-16 that is damaged",
		"x,y\n1,2\n3,4\x00\x00\x00":                              "line 3 holds the byte 0x00",
		"\x89PNG\r\n\x1a\n\x00\x00\r":                            "is not text",
	} {
		_, err := decode(raw, 100)
		wantError(t, err, want)
	}
}

func TestRefusesWhatIsNotASmallFile(t *testing.T) {
	dir := t.TempDir()
	must(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "big"), []byte("12345"), 0o600))
	for name, want := range map[string]string{"": "is a folder", "pipe": "is a pipe", "big": "is larger than the limit of 4 bytes"} {
		_, err := Read(filepath.Join(dir, name), 4)
		wantError(t, err, filepath.Join(dir, name)+": "+want)
	}
	if _, err := Read(filepath.Join(dir, "none"), 4); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestFindsNamesFromWindows(t *testing.T) {
	dir := t.TempDir()
	want := filepath.Join(dir, "parts", "é.csv")
	must(t, os.Mkdir(filepath.Dir(want), 0o700))
	must(t, os.WriteFile(want, nil, 0o600))
	for _, name := range []string{"parts/é.csv", `.\Parts\É.CSV`, "parts/e\u0301.csv", want} {
		if got, _ := new(Finder).Find(name, t.TempDir(), dir); got != want {
			t.Errorf("%s: found %q", name, got)
		}
	}
	if got, ok := new(Finder).Find("é.csv", dir); ok {
		t.Errorf("found %q", got)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\n", "\xff\xfea\x00", "\x00\x00\x00a", "\x96k,1", "Caf\xe9"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		if text, err := decode(raw, 1<<20); err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("%q gave %q", raw, text)
		}
	})
}
