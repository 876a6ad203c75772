package brokertest

import (
	"bytes"
	"fmt"
	"path"
	"path/filepath"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"roverd/internal/dev/shared"
)

const schemaFolder = "data/vda5050"

// compiled holds the schemas by file, as compiling one takes a hundred times longer than using it.
var compiled sync.Map //nolint:gochecknoglobals // a cache of files that never change

// Validate checks a message against the schema for the last level of its topic.
func Validate(tb testing.TB, topic string, payload []byte) {
	tb.Helper()
	if err := validate(shared.Path(tb, schemaFolder), topic, payload); err != nil {
		tb.Errorf("%v", err)
	}
}

func validate(folder, topic string, payload []byte) error {
	file := filepath.Join(folder, path.Base(topic)+".schema")
	known, _ := compiled.Load(file)
	schema, ok := known.(*jsonschema.Schema)
	if !ok {
		compiler := jsonschema.NewCompiler()
		compiler.AssertFormat()
		var err error
		if schema, err = compiler.Compile(file); err != nil {
			return fmt.Errorf("no schema for %s: %w", topic, err)
		}
		compiled.Store(file, schema)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(payload))
	if err == nil {
		err = schema.Validate(value)
	}
	if err != nil {
		return fmt.Errorf("%s: %w\n%.2000s", topic, err, payload)
	}
	return nil
}
