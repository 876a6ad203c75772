package rosmap

import (
	"bufio"
	"errors"
	"fmt"

	"roverd/nav/grid"
)

// A netpbm reads a PGM or PPM image sample by sample, so that only the map is ever in memory.
type netpbm struct {
	in            *bufio.Reader
	plain         bool // samples are written in digits
	channels      int
	width, height int
	white         int
	crlf          bool // the header has Windows line ends
}

func readNetpbm(in *bufio.Reader, size int64, r rule) (*grid.Map, error) {
	p := netpbm{in: in}
	if err := p.readHeader(); err != nil {
		return nil, err
	}
	if int64(p.width*p.height*p.channels) > size {
		return nil, errTruncated
	}
	m, shades := newMap(p.width, p.height), r.shades(p.white*p.channels)
	for y := range p.height {
		row := imageRow(m, y)
		for x := range row {
			sum, err := p.pixel()
			if err != nil {
				return nil, fmt.Errorf("%w (row %d of %d, column %d)", err, y+1, p.height, x+1)
			}
			row[x] = shades[sum]
		}
	}
	return m, p.checkEnd()
}

func (p *netpbm) readHeader() error {
	magic, err := p.in.Peek(3)
	if err != nil {
		return decodeError(err)
	}
	p.plain, p.channels, p.crlf = magic[1] <= '3', 1, magic[2] == '\r'
	if magic[1] == '3' || magic[1] == '6' {
		p.channels = 3
	}
	_, _ = p.in.Discard(2) // peeked, so they are there
	for _, field := range []*int{&p.width, &p.height, &p.white} {
		if *field, err = p.number(); err != nil {
			return fmt.Errorf("%w (in the header)", err)
		}
	}
	if p.white < 1 || p.white > 0xffff {
		return fmt.Errorf("has the maximum value %d, which must be from 1 to 65535", p.white)
	}
	if !p.plain {
		p.skipHeaderEnd()
	}
	return checkSize(p.width, p.height)
}

// skipHeaderEnd passes the one blank before binary samples, which may themselves look like blanks.
func (p *netpbm) skipHeaderEnd() {
	c, _ := p.in.ReadByte() // the first sample will find the end of the file again
	if c == '#' {
		c = p.skipComment()
	}
	if next, _ := p.in.Peek(1); p.crlf && c == '\r' && string(next) == "\n" {
		_, _ = p.in.Discard(1)
	}
}

// skipComment reads to the end of the line, and returns the byte that ends it.
func (p *netpbm) skipComment() byte {
	for {
		if c, err := p.in.ReadByte(); err != nil || c == '\n' || c == '\r' {
			return c
		}
	}
}

// number reads digits, after any blanks and comments.
func (p *netpbm) number() (int, error) {
	const largest = 200_000_000 // ten times this fits 32 bits
	v, found := 0, false
	for {
		c, err := p.in.ReadByte()
		switch {
		case err != nil && found:
			return v, nil
		case err != nil:
			return 0, decodeError(err)
		case c >= '0' && c <= '9':
			v, found = v*10+int(c-'0'), true
			if v > largest {
				return 0, errors.New("holds a number beyond every limit")
			}
		case c != '#' && !isBlank(c):
			return 0, fmt.Errorf("holds %q where a number should be", c)
		case found:
			return v, p.in.UnreadByte()
		case c == '#':
			p.skipComment()
		}
	}
}

// pixel returns the sum of the next pixel's channels.
func (p *netpbm) pixel() (int, error) {
	sum := 0
	for range p.channels {
		v, err := p.sample()
		if err != nil {
			return 0, err
		}
		if v > p.white {
			return 0, fmt.Errorf("holds %d, above its maximum value of %d", v, p.white)
		}
		sum += v
	}
	return sum, nil
}

func (p *netpbm) sample() (int, error) {
	if p.plain {
		return p.number()
	}
	v := 0
	for rest := p.white; rest > 0; rest >>= 8 {
		c, err := p.in.ReadByte()
		if err != nil {
			return 0, decodeError(err)
		}
		v = v<<8 | int(c)
	}
	return v, nil
}

// checkEnd refuses samples left over: with a wrong width, or bytes added in transit, walls would be displaced.
func (p *netpbm) checkEnd() error {
	for {
		c, err := p.in.ReadByte()
		switch {
		case err != nil, c == 'P': // the format allows further images
			return nil //nolint:nilerr // the file should end here
		case c == '#':
			p.skipComment()
		case !isBlank(c) && c != 0:
			return fmt.Errorf("holds more than the %d x %d pixels that its header declares", p.width, p.height)
		}
	}
}

func isBlank(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }
