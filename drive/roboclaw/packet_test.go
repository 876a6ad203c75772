package roboclaw

import (
	"bytes"
	"testing"

	"roverd/drive/internal/wire"
	"roverd/drive/internal/wiretest"
)

func exampleReplies() [][2]string {
	return [][2]string{
		{"80 4E", "00 01 E2 40 FF FF FF FE E8 05"}, {"80 10", "FF FF FF FE 03 6F BF"}, {"80 11", "00 01 E2 40 00 41 F4"},
		{"80 12", "FF FF FC 18 01 27 F9"}, {"80 4F", "00 00 03 E8 FF FF FC 18 95 2D"}, {"80 18", "00 94 F4 C7"},
		{"80 31", "00 7D FF E2 36 55"}, {"80 52", "01 3B 59 9F"}, {"80 0F", "03 1B 07"},
		{"80 5A", "00 00 00 01 97 9D"}, {"80 5A", "00 04 04 B3"}, {"80 5A", "00 00 44 37"}, {"80 5A", "00 00 00 00 87 BC"},
		{"80 15", wiretest.Hex([]byte("USB Roboclaw 2x7a v4.2.8")) + " 0A 00 AC 9E"},
	}
}

func TestPacketsAreExact(t *testing.T) {
	if got := crc([]byte("123456789")); got != 0x31C3 {
		t.Errorf("the check value is %#x", got)
	}
	for _, want := range []string{
		"80 25 00 00 03 E8 FF FF FC 18 82 90", "80 25 00 00 00 00 00 00 00 00 34 04", "80 22 40 00 C0 00 E0 DF",
		"80 28 00 00 07 D0 00 00 03 E8 FF FF FC 18 68 B7", stop, arm, "80 14 49 2D",
	} {
		b := wiretest.Bytes(want)
		if got := wiretest.Hex(packet(b[0], b[1], b[2:len(b)-2]...)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestRepliesPassOnlyWhole(t *testing.T) {
	for _, example := range exampleReplies() {
		reply := wiretest.Bytes(example[1])
		parse := parseData(wiretest.Bytes(example[0]), len(reply)-2)
		if data, err := parse(reply); err != nil || !bytes.Equal(data, reply[:len(reply)-2]) {
			t.Errorf("%v: % X, %v", example, data, err)
		}
		wiretest.PassesOnlyWhole(t, parse, reply, 4)
	}
}

func TestOnlyFaultsAreAlarms(t *testing.T) {
	for status, want := range map[string]string{
		"00 00 00 01": "emergency stop", "00 04": "emergency stop", "FF FF 00 00": "", "FC 03": "",
		"02 20":       "supply voltage too high, M2 driver fault",
		"00 01 C0 00": "supply voltage too low, fault 0x8000",
	} {
		if got := alarm(wiretest.Bytes(status)); got != want {
			t.Errorf("%s: %q, want %q", status, got, want)
		}
	}
}

func FuzzReply(f *testing.F) {
	f.Add([]byte{}, []byte{acknowledged}, uint8(0))
	for _, example := range exampleReplies() {
		reply := wiretest.Bytes(example[1])
		f.Add(wiretest.Bytes(example[0]), reply, uint8(len(reply)-2))
	}
	f.Fuzz(func(t *testing.T, query, got []byte, size uint8) {
		for _, parse := range []wire.Parser{parseData(query, int(size)), parseText(query)} {
			if data, err := parse(got); err == nil && crc(query, got[:len(data)+2]) != 0 {
				t.Fatalf("% X passed with a wrong CRC", got)
			}
		}
		if _, err := parseAck(got); (err == nil) != bytes.HasPrefix(got, []byte{0xFF}) {
			t.Fatalf("% X as an acknowledgement: %v", got, err)
		}
		if text := printable(got); bytes.ContainsAny([]byte(text), "\x00\x1b\r\n") {
			t.Fatalf("%q is not printable", text)
		}
	})
}
