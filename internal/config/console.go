package config

import (
	"fmt"
	"net/netip"
	"strings"

	"roverd/internal/check"
	"roverd/internal/format/textfile"
)

const maxTokenBytes = 1024

// Token reads the access token; it is empty only if no file is named. No error quotes the file's text.
func (c Console) Token() (string, error) {
	if c.TokenFile == "" {
		return "", nil
	}
	text, err := textfile.Read(c.TokenFile, maxTokenBytes)
	token := strings.TrimSpace(text)
	switch {
	case err != nil:
		return "", fmt.Errorf("console.token_file: %w", err)
	case token == "":
		return "", fmt.Errorf("console.token_file: %s: is empty", c.TokenFile)
	case strings.ContainsFunc(token, func(r rune) bool { return r < ' ' || r > '~' }):
		return "", fmt.Errorf("console.token_file: %s: must be one line of printable ASCII", c.TokenFile)
	}
	return token, nil
}

func (c Console) validate() error {
	var l check.List
	host, _, ok := splitAddress(c.Listen)
	switch {
	case c.Listen == "":
	case !ok:
		l.Addf("listen", `is %q, but must be HOST:PORT, such as "127.0.0.1:8080", or "" for no console`, c.Listen)
	case !loopback(host) && c.TokenFile == "":
		l.Addf("listen", "is %q, which other machines can reach, so console.token_file is needed", c.Listen)
	}
	return l.Err()
}

func loopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}
