package config

import (
	"fmt"
	"strings"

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
