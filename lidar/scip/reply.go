package scip

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
)

// A reply is one message from the sensor. Its slices point into the reader's buffer.
type reply struct {
	echo    []byte
	status  []byte // without its sum; empty if that was wrong
	payload []byte // lines, with their sums
}

// cutReply returns the first reply in the stream and its size, which is 0 if it has not all come.
func cutReply(stream []byte) (r reply, size int) {
	text := bytes.TrimLeft(stream, "\n")
	end := bytes.Index(text, []byte("\n\n"))
	if end < 0 {
		return reply{}, 0
	}
	r.echo, r.payload = cutLine(text[:end])
	r.status, r.payload = cutLine(r.payload)
	if len(r.status) > 2 { // SCIP 1.1 has no sum
		r.status = stripChecksum(r.status)
	}
	return r, len(stream) - len(text) + end + 2
}

func cutLine(text []byte) (line, rest []byte) {
	line, rest, _ = bytes.Cut(text, []byte("\n"))
	return line, rest
}

func checksum(text []byte) (total byte) {
	for _, c := range text {
		total += c
	}
	return total&63 + '0'
}

// stripChecksum returns a line without its sum, or nil if that is wrong.
func stripChecksum(line []byte) []byte {
	if last := len(line) - 1; last > 0 && checksum(line[:last]) == line[last] {
		return line[:last]
	}
	return nil
}

// fields returns the sound lines of the form KEY:value;sum. Some sensors count the semicolon in the sum.
func (r reply) fields() map[string]string {
	all := map[string]string{}
	for line := range bytes.SplitSeq(r.payload, []byte("\n")) {
		end := len(line) - 2
		if end < 0 || line[end] != ';' || checksum(line[:end]) != line[end+1] && stripChecksum(line) == nil {
			continue
		}
		key, value, _ := bytes.Cut(line[:end], []byte(":"))
		all[string(key)] = string(value)
	}
	return all
}

func (r reply) is(status string) bool { return string(r.status) == status }

// selfCheck reports whether the sensor has paused a stream to check itself.
func (r reply) selfCheck() bool {
	code, ok := decimal(r.status)
	return ok && code >= 21 && code <= 49
}

// fault returns the error that the status stands for, if any. A status is text: 0E is not zero.
func (r reply) fault() error {
	if len(r.status) != 2 || r.is("00") || r.is("98") || r.is("99") || r.selfCheck() {
		return nil
	}
	meanings := map[string]string{
		"0I": "is in firmware update mode",
		"0L": "reports that it is in an abnormal state",
		"0M": "reports that it is unstable",
		"10": "refuses to scan in its present state",
	}
	meaning := cmp.Or(meanings[string(r.status)], "refuses the request")
	if code, numeric := decimal(r.status); numeric && code >= 50 {
		meaning = "reports a hardware fault"
	}
	return fmt.Errorf("the sensor %s (status %q to %.16q)", meaning, r.status, r.echo)
}

func decimal(digits []byte) (int, bool) {
	n, err := strconv.ParseUint(string(digits), 10, 16)
	return int(n), err == nil
}

// number decodes characters of six bits each.
func number(text []byte) (n int, ok bool) {
	for _, c := range text {
		if c < '0' || c > '0'+63 {
			return 0, false
		}
		n = n<<6 | int(c-'0')
	}
	return n, true
}
