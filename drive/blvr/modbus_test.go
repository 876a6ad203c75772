package blvr

import (
	"errors"
	"testing"

	"roverd/drive"
	"roverd/drive/internal/wire"
	"roverd/drive/internal/wiretest"
)

const (
	statusQuery = "0F 03 00 00 00 1A C5 2F"
	statusReply = "0F 03 34 00 00 00 00 00 00 01 7F 00 00 01 AA FF E4 88 C0 00 00 00 0C 00 00 00 FD 0D B7 " +
		"00 00 00 00 00 00 01 77 00 00 01 9A 00 1B 77 40 00 00 00 0B 00 00 00 FC 49 DA 00 00"
	readMapData  = " 10 09 90 00 0C 18 00 00 00 40 00 00 00 7C 00 00 00 7D 00 00 00 66 00 00 00 9E 00 00 00 A4 "
	writeMapData = " 10 09 A8 00 0C 18 00 00 00 2D 00 00 00 2E 00 00 00 2F 00 00 00 30 00 00 00 31 00 00 00 33 "
)

// setUp lists queries that Open sends, in order, with their replies.
func setUp() [][2]string {
	return [][2]string{
		{"01 10 09 80 00 06 0C 00 00 00 0F 00 00 00 02 00 00 00 01 44 D5", "01 10 09 80 00 06 42 7F"},
		{"02 10 09 80 00 06 0C 00 00 00 0F 00 00 00 02 00 00 00 02 40 90", "02 10 09 80 00 06 42 4C"},
		{"01" + readMapData + "2A B5", "01 10 09 90 00 0C C3 BD"},
		{"02" + readMapData + "9A B4", "02 10 09 90 00 0C C3 8E"},
		{"01" + writeMapData + "E1 F8", "01 10 09 A8 00 0C 42 70"},
		{"02" + writeMapData + "51 F9", "02 10 09 A8 00 0C 42 43"},
		{"01 10 13 8A 00 02 04 00 00 01 2C A2 CD", "01 10 13 8A 00 02 64 A6"},
		{"02 10 13 8A 00 02 04 00 00 01 2C AD 89", "02 10 13 8A 00 02 64 95"},
		{"01 03 13 8A 00 02 E1 65", "01 03 04 00 00 01 2C FA 7E"},
		{"01 10 01 80 00 02 04 00 00 00 02 77 9E", "01 10 01 80 00 02 41 DC"},
		{"01 10 00 7C 00 02 04 00 00 00 01 35 1E", "01 10 00 7C 00 02 80 10"},
		{"02 10 01 80 00 02 04 00 00 00 02 78 DA", "02 10 01 80 00 02 41 EF"},
		{"02 10 00 7C 00 02 04 00 00 00 01 3A 5A", "02 10 00 7C 00 02 80 23"},
		{statusQuery, statusReply},
	}
}

func TestFramesAreExact(t *testing.T) {
	if got := crc([]byte("123456789")); got != 0x4B37 {
		t.Errorf("the check value is %#x", got)
	}
	c := newController(nil, drive.DefaultConfig(), nil)
	frame := func(right, left, lifetime, sum string) string {
		rest := " 00 00 07 D0 00 00 03 E8 " + lifetime + " 00 01 "
		return "0F 10 00 00 00 18 30 00 00 00 10 00 00 00 00 " + right + rest + "00 00 00 10 00 00 00 00 " + left + rest + sum
	}
	for want, got := range map[string][]byte{
		frame("FF FF FA 01", "00 00 05 FF", "00 00", "6F 8B"): c.driveQuery([2]int32{-1535, 1535}, 2000, 1000, 0),
		frame("FF FF FA 01", "00 00 05 FF", "01 2C", "52 FD"): c.driveQuery([2]int32{-1535, 1535}, 2000, 1000, 300),
		frame("00 00 00 00", "00 00 00 00", "00 00", "9C 3D"): c.driveQuery([2]int32{}, 2000, 1000, 0),
		"01 10 00 7C 00 02 04 00 00 00 00 F4 DE":              writeQuery(1, regInputs, servoOff),
		"02 10 00 7C 00 02 04 00 00 00 00 FB 9A":              writeQuery(2, regInputs, servoOff),
		"01 10 00 7C 00 02 04 00 00 00 41 34 EE":              writeQuery(1, regInputs, 0x41),
		"02 10 00 7C 00 02 04 00 00 00 41 3B AA":              writeQuery(2, regInputs, 0x41),
	} {
		if wiretest.Hex(got) != want {
			t.Errorf("got % X, want %s", got, want)
		}
	}
}

func TestRepliesPassOnlyWhole(t *testing.T) {
	for _, example := range append(setUp(), [2]string{"0F 10 00 00 00 18", "0F 10 00 00 00 18 C1 2D"}) {
		parse, reply := parseReply(wiretest.Bytes(example[0])), wiretest.Bytes(example[1])
		if _, err := parse(reply); err != nil {
			t.Errorf("%v: %v", example, err)
		}
		wiretest.PassesOnlyWhole(t, parse, reply, 0x80)
	}
	for _, c := range []struct {
		query, reply string
		want         error
	}{
		{setUp()[0][0], "01 90 04 4D C3", wire.ErrRefused},
		{statusQuery, "0F 83 03 60 F2", wire.ErrRefused},
		{"0F 10 00 00 00 18", "0F 90 04 2C 00", wire.ErrRefused},
		{setUp()[0][0], setUp()[1][1], wire.ErrDamaged}, // from the other unit
		{setUp()[0][0], setUp()[2][1], wire.ErrDamaged}, // to another query
	} {
		if _, err := parseReply(wiretest.Bytes(c.query))(wiretest.Bytes(c.reply)); !errors.Is(err, c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func FuzzReply(f *testing.F) {
	examples := setUp()
	f.Add(uint8(0), wiretest.Bytes("01 90 04 4D C3"))
	for i, example := range examples {
		f.Add(uint8(i), wiretest.Bytes(example[1]))
	}
	f.Fuzz(func(t *testing.T, which uint8, got []byte) {
		example := examples[int(which)%len(examples)]
		query, size := wiretest.Bytes(example[0]), len(wiretest.Bytes(example[1]))
		data, err := parseReply(query)(got)
		if err == nil && (crc(got[:size]) != 0 || got[0] != query[0] || query[1] == funcRead && len(data) != size-5) {
			t.Fatalf("% X passed as the reply to % X", got, query)
		}
	})
}
