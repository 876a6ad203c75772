package statefile

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const older, newer = `{"row": 1}`, `{"row": 2, "note": "<é>"}`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect opens the folder, and checks the data and a part of the damage.
func expect(t *testing.T, dir, data, damage string) *Store {
	t.Helper()
	s, found, err := Open(dir)
	must(t, err)
	if string(found.Data) != data || !strings.Contains(found.Damage, damage) || (damage == "") != (found.Damage == "") {
		t.Fatalf("got %q with damage %q, want %q with %q", found.Data, found.Damage, data, damage)
	}
	return s
}

func savedTwice(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "state")
	s := expect(t, dir, "", "")
	must(t, s.Save([]byte(older)))
	must(t, s.Save([]byte(newer)))
	return dir
}

func put(t *testing.T, dir, name string, content []byte) {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
}

func TestDamageAtEveryByte(t *testing.T) {
	dir, whole := savedTwice(t), seal([]byte(newer))
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 0x20
		for _, file := range [][]byte{whole[:i], append(slices.Clone(whole[:i]), make([]byte, len(whole)-i)...), flipped} {
			put(t, dir, currentName, file)
			expect(t, dir, older, currentName)
			expect(t, dir, older, currentName)
			if aside, _ := os.ReadFile(filepath.Join(dir, asideName(1))); !bytes.Equal(aside, file) {
				t.Fatalf("set aside %q, want %q", aside, file)
			}
		}
		for bit := range 8 {
			flipped[i] = whole[i] ^ 1<<bit
			if _, err := unseal(flipped); err == nil {
				t.Fatalf("trusted %q", flipped)
			}
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != asideNames+2 {
		t.Errorf("the folder holds %v", entries)
	}
	must(t, expect(t, dir, older, currentName).Save([]byte(newer)))
	expect(t, dir, newer, "")
}

func TestOtherFiles(t *testing.T) {
	padded := func(n int) []byte { return append(seal([]byte(newer)), make([]byte, n)...) }
	for damage, file := range map[string][]byte{"format 2": []byte(`{"format": 2}`), "larger than": padded(maxSize), "checksum": []byte(newer)} {
		dir := savedTwice(t)
		put(t, dir, currentName, file)
		expect(t, dir, older, damage)
		put(t, dir, previousName, nil)
		expect(t, dir, "", damage)
	}
	dir := savedTwice(t)
	put(t, dir, currentName, padded(4096))
	expect(t, dir, newer, "")
	must(t, os.Remove(filepath.Join(dir, currentName)))
	expect(t, dir, older, "missing")
}

func TestAPowerCutInsideSave(t *testing.T) {
	const temporary = "." + currentName + "123"
	next := seal([]byte(`{"row": 3}`))
	sound, damaged := savedTwice(t), t.TempDir()
	put(t, sound, previousName, seal([]byte(newer)))
	put(t, damaged, currentName, nil)
	for i := range len(next) + 1 {
		put(t, sound, temporary, next[:i])
		put(t, damaged, temporary, next[:i])
		expect(t, sound, newer, "")
		expect(t, damaged, "", "empty")
	}
	if _, err := os.Stat(filepath.Join(sound, temporary)); err == nil {
		t.Error("the temporary file is still there")
	}
}

func TestSetAside(t *testing.T) {
	dir := savedTwice(t)
	expect(t, dir, newer, "").SetAside("another mission")
	expect(t, dir, older, "another mission").SetAside("that too")
	must(t, expect(t, dir, "", "that too").Save([]byte(older)))
	expect(t, dir, older, "")
}

func TestSaveRefuses(t *testing.T) {
	dir := savedTwice(t)
	for _, data := range []string{"", "[]", "{", `{"a": "` + strings.Repeat("a", maxSize) + `"}`} {
		if expect(t, dir, newer, "").Save([]byte(data)) == nil {
			t.Errorf("saved %.20q", data)
		}
	}
	expect(t, dir, newer, "")
}

// FuzzUnseal checks that sealed JSON comes back as it was, and that nothing else is trusted.
func FuzzUnseal(f *testing.F) {
	f.Add(seal([]byte(newer)))
	f.Add([]byte(`{"format": 2, "data": null}`))
	f.Fuzz(func(t *testing.T, file []byte) {
		if data, err := unseal(file); err == nil && !bytes.Equal(seal(data), bytes.TrimRight(file, "\x00")) {
			t.Errorf("trusted %q", file)
		}
		if object := bytes.TrimSpace(file); bytes.HasPrefix(object, []byte("{")) && json.Valid(object) {
			if data, err := unseal(seal(object)); !bytes.Equal(data, object) {
				t.Errorf("%q came back as %q, %v", object, data, err)
			}
		}
	})
}
