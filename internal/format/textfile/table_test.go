package textfile

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// rowsOf reads a table of labelled points, and prints its rows.
func rowsOf(text string) (string, error) {
	table, err := ParseTable("t.csv", text, Layout{
		MaxRows: 3,
		Needs:   [][]string{{"x", "y"}},
		Aliases: map[string]string{"name": "label"},
		Vital:   []string{"is_stop"},
	})
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = table.Each(func(row *Row) {
		fmt.Fprintf(&out, "[%s %v %v %v]", row.Text("label"), row.Number("x", -1e6, 1e6), row.Number("y", -1e6, 1e6), row.Flag("is_stop"))
	})
	return out.String(), err
}

func TestTablesReadLikeTheCleanOne(t *testing.T) {
	const want = "[a 1.5 -2 true][ 1234.5 0.125 false]"
	for name, text := range map[string]string{
		"clean":           "label,x,y,is_stop\na,1.5,-2,1\n,1234.5,0.125,0\n",
		"headings":        " Y (m), X [m] ,NAME,Is Stop\n-2, 1.5 , \"a\" ,TRUE\n.125,1.2345e3,,",
		"camel case":      "Label,X,Y,IsStop\na,1.5,-2,1\n,1234.5,0.125,0\n",
		"semicolons":      "label;x;y;is_stop\na;1,5;-2;1,0\n;1.234,5;0,125;0\n",
		"tabs":            "label\tx\ty\tis_stop\na\t1,5\t−2\tyes\n\t1\u00a0234,5\t0,125\tno\n",
		"sep":             "sep=:\nlabel:x:y:is_stop\na:１.５:-2:1\n:1,234.5:0.125:0\n",
		"title and gaps":  "Route \"7, final\n\nlabel,x,y,is_stop,,\n,,,,,\na,1.5,-2,1,,\n \n# it's \"odd\n#\n,1234.5,0.125,0,,\n",
		"comment header":  "# label,x,y,is_stop\na,1.5,-2,1\n,1234.5,0.125,0\n",
		"comment above":   "# y,x\nlabel,x,y,is_stop\na,1.5,-2,1\n# b,1,1,1\n,1234.5,0.125,0\n",
		"joined files":    "label,x,y,is_stop\na,1.5,-2,1\n\ufefflabel,x,y,is_stop\n,1234.5,0.125,0\n",
		"left off":        "x,y,is_stop,label\n1.5,-2,1,a\n#9,9\n1234.5,0.125\n",
		"quoted newlines": "label,x,y,is_stop,note\na,\"1,5\",-2,1,\"b,\n\"\"c\"\"\"\n,\"1234,5\",\"0,125\",0,\n",
	} {
		if got, err := rowsOf(text); got != want || err != nil {
			t.Errorf("%s: got %s, %v", name, got, err)
		}
	}
}

func TestThreeDecimalsAreSettledByTheTable(t *testing.T) {
	for _, text := range []string{"x;y\n1,234;2", "x;y\n1.234;2", "x\ty\n1,234\t2,0", "x,y\n1.234,2"} {
		if got, err := rowsOf(text); got != "[ 1.234 2 false]" || err != nil {
			t.Errorf("%q: got %s, %v", text, got, err)
		}
	}
}

func TestBadTablesAreRefusedByName(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "t.csv: is empty",
		"1,2\n3,4":                               "no header with the columns x, y",
		"x (mm),y (mm)\n1,2":                     "no header",
		"1,2\nx,y\n3,4":                          "t.csv:1: a row of data stands above",
		"x,y,X\n1,2,3":                           "t.csv:1: two columns are named x",
		"x,y,Is stop (0/1)\n1,2,1":               `may or may not be "is_stop"`,
		"x,y" + strings.Repeat("\n", maxLines+1): "more lines than the limit",
		"x,y,is_stp\n1,2,1":                      `misspelling of "is_stop"`,
		"x,y,n\n1,2,\"a\nb\"\n\nnan,2,":          `t.csv:5: column x: "nan" is not a finite number`,
		"x,y\n1e999,2":                           "not a finite number",
		"x,y\n0x10,2":                            "not a finite number",
		"x,y\n1 2,2":                             "not a finite number",
		"x,y\n1,\n":                              `column y: "" is empty`,
		"x,y\n1e7,2":                             "must be from -1000000 to 1000000",
		"x,y,is_stop\n1,2,2":                     "must be 0 or 1",
		"x,y\n1,5,2,5":                           "t.csv:2: has 4 cells",
		"x,y,z\n1,2,3\n5,6":                      "t.csv:3: has fewer than the 3 cells",
		"x,y,label\n1,2,\"a\n3,4,b":              "never closed",
		"x,y,label\n1,2,\"a\n3,4,\"b\"":          "follows a closing quote",
		"x;y\n1.234;2,5":                         `column x: "1.234" is ambiguous`,
		"x;y\n1,234;2.5":                         `"1,234" is ambiguous`,
		"x,y\n\"1,234\",2":                       `"1,234" is ambiguous`,
		"label,x,y\n#1,2,3":                      "t.csv:2: may be a comment or a row",
		"x,y\n#DIV/0!,3":                         `"#DIV/0!" is not a finite number`,
		"x,y\n#N/A,3":                            `"#N/A" is not a finite number`,
		"x,y\n1,1\n2,2\n3,3\n4,4":                "more rows than the limit of 3",
		"x,y\n" + strings.Repeat(",", 2e4):       "more cells than the limit",
		"x,y\n" + strings.Repeat("1", 2000):      "longer than the limit",
	} {
		_, err := rowsOf(text)
		wantError(t, err, want)
	}
}

func FuzzTable(f *testing.F) {
	for _, seed := range []string{"x,y\n1,2", "sep=;\n#x;y;name\n1.234,5;2;\"a\"\"\"\n", "t\nx\ty\n\n1\t2\t\n#N/A\t1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := rowsOf(text); err != nil && !strings.HasPrefix(err.Error(), "t.csv:") {
			t.Errorf("the error does not name the file: %v", err)
		}
		if v, ok := ParseNumber(text); ok && (math.IsNaN(v) || math.IsInf(v, 0)) {
			t.Errorf("%q gave %v", text, v)
		}
	})
}
